"""Names that files and JSON use, as words. The English of each is the name itself."""

from analysis.words import words

_PARAMETERS: dict[str, str] = {
    each: each
    for each in (
        *(words("shape"), words("scale"), words("location"), words("location_ratio")),
        *(words("mu"), words("sigma"), words("mean"), words("sd")),
        *(words("intercept"), words("slope"), words("second_slope"), words("third_slope")),
        *(words("power"), words("curvature"), words("damage_exponent"), words("walker_exponent")),
        *(words("fatigue_limit"), words("limit_mu"), words("limit_sigma")),
        *(words("sigma_intercept"), words("sigma_slope"), words("strength_sigma")),
        *(words("life"), words("reliability")),
    )
}
_NAMES: dict[str, str] = {
    each: each
    for each in (
        *(words("weibull"), words("inverse-weibull"), words("Weibull"), words("inverse Weibull")),
        *(words("lognormal"), words("normal"), words("exponential"), words("any")),
        *(words("inverse-power"), words("arrhenius"), words("eyring"), words("usage-rate")),
        *(words("black"), words("peck"), words("norris-landzberg"), words("coffin-manson")),
        *(words("quadratic"), words("stromeyer"), words("random-limit"), words("strength")),
        *(words("mle"), words("rank"), words("cohen"), words("moments")),
        *(words("manson-halford"), words("goodman"), words("gerber"), words("swt"), words("walker")),
    )
}


def parameter_in_words(name: str) -> str:
    return _PARAMETERS.get(name, name)


def name_in_words(name: str) -> str:
    """Of a distribution, a law, a method or a rule."""
    return _NAMES.get(name, name)
