(* Reference program for a pressure-cycling PLC, in IEC 61131-3 Structured Text.

   IT HAS NOT RUN ON HARDWARE. Without its ring, it has run on the OpenPLC v3 runtime with a simulated bottle.
   Try it with no bottle and low pressure first.
   It is not a safety function: hard-wire the emergency stop and the door switch, and fit a relief valve.

   Put your own addresses and figures in PROGRAM Bottles, near the end. Its addresses are OpenPLC's, for rig's
   profile "openplc-ring". docs/pressure-plc.md gives the sequence of operation. Pressures are in 0.1 kPa. *)

(* Makes disagree on the unit of DINT_TO_TIME, and OpenPLC overflows in T#1ms * 3000. *)
FUNCTION Milliseconds : TIME
VAR_INPUT
    number : DINT;
END_VAR
Milliseconds := T#1s * (number / 1000) + T#1ms * (number MOD 1000);
END_FUNCTION


(* The other way, a bit at a time, since makes disagree on TIME_TO_DINT too. *)
FUNCTION InMilliseconds : DINT
VAR_INPUT
    span : TIME;
END_VAR
VAR
    part, found : DINT;
END_VAR
found := 0;
part := 536870912;
WHILE part > 0 DO
    IF Milliseconds(found + part) <= span THEN
        found := found + part;
    END_IF;
    part := part / 2;
END_WHILE;
InMilliseconds := found;
END_FUNCTION

(* In REAL, since part * span overflows a DINT with a sensor of over 40 bar. *)
FUNCTION Scaled : DINT
VAR_INPUT
    part : DINT;
    whole : DINT;
    span : DINT;
END_VAR
Scaled := REAL_TO_DINT(DINT_TO_REAL(part) / DINT_TO_REAL(whole) * DINT_TO_REAL(span));
END_FUNCTION


FUNCTION_BLOCK Transmitter
VAR_INPUT
    raw : DINT;
    at_4_ma : DINT;
    at_20_ma : DINT;
    span : DINT;
END_VAR
VAR_OUTPUT
    pressure : DINT;     (* the middle of the last five samples, so that two bad ones change nothing *)
    latest : DINT;
    good : BOOL;
END_VAR
VAR
    b, c, d, e : DINT;   (* the samples before the latest *)
    taken : INT;
    low, high : DINT;
    dead : TON;
END_VAR

(* Below 3.6 mA the loop is broken, and the sample is no pressure at all. *)
dead(IN := raw < at_4_ma - (at_20_ma - at_4_ma) / 40, PT := T#40ms);
IF dead.Q THEN
    taken := 0;
ELSIF NOT dead.IN THEN
    e := d;
    d := c;
    c := b;
    b := latest;
    latest := Scaled(MAX(raw - at_4_ma, 0), at_20_ma - at_4_ma, span);
    taken := MIN(taken + 1, 5);
END_IF;
good := taken = 5;
low := MAX(MIN(b, c), MIN(d, e));
high := MIN(MAX(b, c), MAX(d, e));
pressure := SEL(good, 0, LIMIT(MIN(low, high), latest, MAX(low, high)));
END_FUNCTION_BLOCK


FUNCTION_BLOCK Channel
VAR_INPUT
    heartbeat : INT;
    new_setpoint : DINT;
    new_hold_ms : DINT;
    new_vent_ms : DINT;
    new_preset : DINT;
    new_leak_limit : DINT;
    watchdog_tenths : INT;
    pressure : DINT;
    latest : DINT;
    sensor_good : BOOL;
    highest_setpoint : DINT;
    vented_below : DINT;
    door_shut : BOOL;
    supply_good : BOOL;
    power_good : BOOL;   (* the valves' supply, taken after the emergency stop *)
END_VAR
VAR_IN_OUT
    command : INT;
    count : DINT;
END_VAR
VAR_OUTPUT
    fill_open : BOOL;    (* a normally closed valve from the regulator *)
    vent_shut : BOOL;    (* a normally open valve to the air, so that a power cut vents *)
    regulator : DINT;
    status : INT;
    fault : INT;
    last_peak : DINT;
    slot : DINT;         (* of the ring, from 1, in the scan in which a counted cycle ends; otherwise 0 *)
    last_valley : DINT;
    last_period : DINT;  (* in ms; 0 for a cycle that was cut short *)
END_VAR
VAR CONSTANT
    IDLE : INT := 0;
    RISING : INT := 1;
    FILLING : INT := 2;
    SEALED : INT := 3;
    VENTING : INT := 4;
    JUDGING : INT := 5;
    SWITCH_LASTS : TIME := T#40ms;
    PRESSURE_LASTS : TIME := T#100ms;
    JUDGING_LASTS : TIME := T#500ms;
END_VAR
VAR                      (* never make these retentive: a power cut must leave it at rest *)
    scanned : BOOL;
    stage : INT;
    order : INT;
    burst, leaked, slowly : BOOL;
    last_heartbeat : INT;
    flicker : INT;       (* the fault of a switch that may have cut the valves for a moment in this cycle *)
    setpoint, preset, leak_limit : DINT;
    fill_time, hold_time, cycle_time : TIME;
    peak, valley, sealed_at : DINT;
    counted : BOOL;      (* this cycle is in the count, and not yet in the ring *)
    empty_at : DINT;     (* the most that may be left when a cycle begins *)
    burst_below, failed_below : DINT;
    door_open : TON;     (* one to a line: OpenPLC's compiler crashes on a list of them *)
    supply_low : TON;
    power_lost : TON;
    silence : TON;
    cycle : TON;
    period : TON;
    fallen : TON;
    judged : TON;
    vented : TON;
END_VAR

door_open(IN := NOT door_shut, PT := SWITCH_LASTS);
supply_low(IN := NOT supply_good, PT := SWITCH_LASTS);
power_lost(IN := NOT power_good, PT := SWITCH_LASTS);

(* Commands. One that the first scan finds is from before a power cut. *)
order := SEL(scanned, 0, command);
command := 0;
scanned := TRUE;
IF stage = IDLE THEN     (* settings are taken, and latches cleared, only at rest *)
    IF order = 1 THEN
        setpoint := new_setpoint;
        preset := new_preset;
        leak_limit := new_leak_limit;
        fill_time := Milliseconds(new_hold_ms / 2);
        hold_time := Milliseconds(new_hold_ms);
        cycle_time := hold_time + Milliseconds(new_vent_ms);
        empty_at := MAX(setpoint / 10, vented_below);
        last_peak := 0;
        IF fault = 0 AND NOT (burst OR door_open.Q OR supply_low.Q) AND count < preset AND setpoint > 0 THEN
            IF setpoint > highest_setpoint THEN
                fault := 4;
            ELSIF pressure > empty_at THEN
                fault := 6;
            ELSE
                stage := RISING;
                peak := 0;
                flicker := 0;
            END_IF;
        END_IF;
    ELSIF order = 3 THEN
        fault := 0;
        burst := FALSE;
        leaked := FALSE;
    ELSIF order = 4 THEN
        count := 0;
        burst := FALSE;
        leaked := FALSE;
    END_IF;
ELSIF order = 2 AND stage <> JUDGING THEN
    stage := IDLE;
END_IF;

(* Faults of the rig come first, so that none is taken for a burst. *)
silence(IN := stage <> IDLE AND heartbeat = last_heartbeat, PT := Milliseconds(INT_TO_DINT(watchdog_tenths) * 100));
last_heartbeat := heartbeat;
IF stage <> IDLE THEN
    IF NOT door_shut THEN
        flicker := 2;
    ELSIF NOT power_good THEN
        flicker := 7;
    END_IF;
    IF door_open.Q THEN
        fault := 2;
    ELSIF power_lost.Q THEN
        fault := 7;
    ELSIF supply_low.Q THEN
        fault := 1;
    ELSIF NOT sensor_good THEN
        fault := 5;
    ELSIF silence.Q AND watchdog_tenths > 0 AND stage <> JUDGING THEN
        fault := 3;
    END_IF;
    IF fault <> 0 THEN
        stage := IDLE;
    END_IF;
END_IF;

(* The pressure below which the bottle has failed. *)
failed_below := 0;
IF stage = RISING OR stage = FILLING OR stage = SEALED THEN
    peak := MAX(peak, pressure);
    burst_below := SEL(peak >= setpoint / 2, 0, MIN(peak, setpoint) / 2);
    failed_below := MAX(burst_below, SEL(stage = SEALED AND leak_limit > 0, 0, sealed_at - leak_limit));
END_IF;
fallen(IN := pressure < failed_below, PT := PRESSURE_LASTS);

(* The cycle. It waits while a fall is in doubt, since venting would hide a burst. *)
cycle(IN := stage <> IDLE, PT := cycle_time);
period(IN := stage <> IDLE, PT := cycle_time + cycle_time + T#1s);
valley := SEL(stage = VENTING, pressure, MIN(valley, pressure));
slot := 0;
judged(IN := stage = JUDGING, PT := JUDGING_LASTS);
IF fallen.Q THEN
    slowly := pressure >= burst_below;
    stage := JUDGING;    (* vented, while a switch or a slow input may yet show that it was the rig *)
ELSIF judged.Q THEN
    fault := flicker;
    burst := flicker = 0;
    leaked := burst AND slowly;
    stage := IDLE;
ELSIF stage = RISING AND pressure >= setpoint - setpoint / 20 THEN
    count := count + 1;
    counted := TRUE;
    stage := FILLING;
ELSIF MIN(pressure, latest) >= failed_below THEN
    IF stage = RISING AND cycle.ET >= fill_time THEN
        fault := 4;
        stage := IDLE;
    ELSIF stage = FILLING AND cycle.ET >= fill_time THEN
        sealed_at := pressure;
        stage := SEALED;
    ELSIF stage = SEALED AND cycle.ET >= hold_time THEN
        stage := VENTING;
    ELSIF stage = VENTING AND cycle.Q THEN
        slot := (count - 1) MOD 8 + 1;
        last_valley := valley;
        last_period := InMilliseconds(period.ET);
        counted := FALSE;
        period(IN := FALSE);
        period(IN := TRUE);
        IF pressure > empty_at THEN
            fault := 6;
            stage := IDLE;
        ELSIF count >= preset THEN
            stage := IDLE;
        ELSE
            stage := RISING;
            peak := 0;
            flicker := 0;
            cycle(IN := FALSE);
            cycle(IN := TRUE);
        END_IF;
    END_IF;
END_IF;
IF stage = IDLE THEN     (* so that a run command at the very next scan finds it reset *)
    cycle(IN := FALSE);
    period(IN := FALSE);
    IF counted THEN
        slot := (count - 1) MOD 8 + 1;
        last_valley := 0;
        last_period := 0;
        counted := FALSE;
    END_IF;
END_IF;

(* Outputs. *)
IF vent_shut AND (stage = IDLE OR stage >= VENTING) THEN
    last_peak := peak;
END_IF;
fill_open := stage = RISING OR stage = FILLING;
vent_shut := fill_open OR stage = SEALED;
regulator := SEL(stage = IDLE OR stage = JUDGING, setpoint, 0);
vented(IN := sensor_good AND NOT vent_shut AND pressure < vented_below, PT := PRESSURE_LASTS);
status := BOOL_TO_INT(stage <> IDLE) + 2 * BOOL_TO_INT(vented.Q) + 4 * BOOL_TO_INT(burst);
status := status + 8 * BOOL_TO_INT(door_open.Q) + 16 * BOOL_TO_INT(supply_low.Q) + 32 * BOOL_TO_INT(leaked);
END_FUNCTION_BLOCK


(* Channel 1. For channel 2:
   - copy this program, from PROGRAM to END_PROGRAM, and name the copy Bottles2;
   - in the copy, add 32 to each %MW and 16 to each %MD;
   - give it inputs and outputs of its own: add 1 to the first number of each %IW, %QW, %IX and %QX;
   - in the configuration below, add the line: PROGRAM channel2 WITH scan : Bottles2;
   Each further channel adds as much again. *)
PROGRAM Bottles
VAR
    command AT %MW0 : INT;
    heartbeat AT %MW1 : INT;
    specimen AT %MD1 : DINT;
    setpoint_kpa AT %MD2 : DINT;
    hold_s AT %MD3 : DINT;
    vent_s AT %MD4 : DINT;
    preset AT %MD5 : DINT;
    leak_kpa AT %MD6 : DINT;
    status AT %MW16 : INT;
    fault_code AT %MW17 : INT;
    pressure_kpa AT %MD10 : DINT;
    peak_kpa AT %MD11 : DINT;
    watchdog_s AT %MW24 : INT;
    ring_1_cycle AT %MD256 : DINT;
    ring_1_peak_kpa AT %MD257 : DINT;
    ring_1_valley_kpa AT %MD258 : DINT;
    ring_1_period_s AT %MD259 : DINT;
    ring_2_cycle AT %MD260 : DINT;
    ring_2_peak_kpa AT %MD261 : DINT;
    ring_2_valley_kpa AT %MD262 : DINT;
    ring_2_period_s AT %MD263 : DINT;
    ring_3_cycle AT %MD264 : DINT;
    ring_3_peak_kpa AT %MD265 : DINT;
    ring_3_valley_kpa AT %MD266 : DINT;
    ring_3_period_s AT %MD267 : DINT;
    ring_4_cycle AT %MD268 : DINT;
    ring_4_peak_kpa AT %MD269 : DINT;
    ring_4_valley_kpa AT %MD270 : DINT;
    ring_4_period_s AT %MD271 : DINT;
    ring_5_cycle AT %MD512 : DINT;
    ring_5_peak_kpa AT %MD513 : DINT;
    ring_5_valley_kpa AT %MD514 : DINT;
    ring_5_period_s AT %MD515 : DINT;
    ring_6_cycle AT %MD516 : DINT;
    ring_6_peak_kpa AT %MD517 : DINT;
    ring_6_valley_kpa AT %MD518 : DINT;
    ring_6_period_s AT %MD519 : DINT;
    ring_7_cycle AT %MD520 : DINT;
    ring_7_peak_kpa AT %MD521 : DINT;
    ring_7_valley_kpa AT %MD522 : DINT;
    ring_7_period_s AT %MD523 : DINT;
    ring_8_cycle AT %MD524 : DINT;
    ring_8_peak_kpa AT %MD525 : DINT;
    ring_8_valley_kpa AT %MD526 : DINT;
    ring_8_period_s AT %MD527 : DINT;
    sensor AT %IW0 : UINT;
    door_shut AT %IX0.0 : BOOL;
    supply_good AT %IX0.1 : BOOL;
    power_good AT %IX0.2 : BOOL;
    fill_valve AT %QX0.0 : BOOL;
    vent_valve AT %QX0.1 : BOOL;
    regulator_output AT %QW0 : UINT;
END_VAR
VAR RETAIN
    count AT %MD9 : DINT;
END_VAR
VAR CONSTANT
    (* Examples, for 4-20 mA standing for 0 to 1000 kPa. Use your own modules' and instruments' figures. *)
    AT_4_MA : DINT := 13107;
    AT_20_MA : DINT := 65535;
    SENSOR_SPAN : DINT := 10000;
    REGULATOR_SPAN : DINT := 10000;
    VENTED_BELOW : DINT := 100;   (* it must be above the sensor's error at zero *)
END_VAR
VAR
    gauge : Transmitter;
    bottle : Channel;
END_VAR

watchdog_s := 50;
gauge(raw := UINT_TO_DINT(sensor), at_4_ma := AT_4_MA, at_20_ma := AT_20_MA, span := SENSOR_SPAN);
bottle(
    command := command, count := count, heartbeat := heartbeat, watchdog_tenths := watchdog_s,
    new_setpoint := setpoint_kpa, new_hold_ms := hold_s, new_vent_ms := vent_s,
    new_preset := preset, new_leak_limit := leak_kpa,
    pressure := gauge.pressure, latest := gauge.latest, sensor_good := gauge.good,
    highest_setpoint := MIN(SENSOR_SPAN, REGULATOR_SPAN), vented_below := VENTED_BELOW,
    door_shut := door_shut, supply_good := supply_good, power_good := power_good
);
fill_valve := bottle.fill_open;
vent_valve := bottle.vent_shut;
regulator_output := DINT_TO_UINT(AT_4_MA + Scaled(bottle.regulator, REGULATOR_SPAN, AT_20_MA - AT_4_MA));
status := bottle.status;
fault_code := bottle.fault;
pressure_kpa := gauge.pressure;
peak_kpa := bottle.last_peak;
IF bottle.slot = 1 THEN
    ring_1_cycle := count; ring_1_peak_kpa := bottle.last_peak;
    ring_1_valley_kpa := bottle.last_valley; ring_1_period_s := bottle.last_period;
ELSIF bottle.slot = 2 THEN
    ring_2_cycle := count; ring_2_peak_kpa := bottle.last_peak;
    ring_2_valley_kpa := bottle.last_valley; ring_2_period_s := bottle.last_period;
ELSIF bottle.slot = 3 THEN
    ring_3_cycle := count; ring_3_peak_kpa := bottle.last_peak;
    ring_3_valley_kpa := bottle.last_valley; ring_3_period_s := bottle.last_period;
ELSIF bottle.slot = 4 THEN
    ring_4_cycle := count; ring_4_peak_kpa := bottle.last_peak;
    ring_4_valley_kpa := bottle.last_valley; ring_4_period_s := bottle.last_period;
ELSIF bottle.slot = 5 THEN
    ring_5_cycle := count; ring_5_peak_kpa := bottle.last_peak;
    ring_5_valley_kpa := bottle.last_valley; ring_5_period_s := bottle.last_period;
ELSIF bottle.slot = 6 THEN
    ring_6_cycle := count; ring_6_peak_kpa := bottle.last_peak;
    ring_6_valley_kpa := bottle.last_valley; ring_6_period_s := bottle.last_period;
ELSIF bottle.slot = 7 THEN
    ring_7_cycle := count; ring_7_peak_kpa := bottle.last_peak;
    ring_7_valley_kpa := bottle.last_valley; ring_7_period_s := bottle.last_period;
ELSIF bottle.slot = 8 THEN
    ring_8_cycle := count; ring_8_peak_kpa := bottle.last_peak;
    ring_8_valley_kpa := bottle.last_valley; ring_8_period_s := bottle.last_period;
ELSIF count = 0 THEN
    ring_1_cycle := 0; ring_2_cycle := 0; ring_3_cycle := 0; ring_4_cycle := 0;
    ring_5_cycle := 0; ring_6_cycle := 0; ring_7_cycle := 0; ring_8_cycle := 0;
END_IF;
END_PROGRAM


CONFIGURATION Config0
    RESOURCE Res0 ON PLC
        TASK scan(INTERVAL := T#20ms, PRIORITY := 0);
        PROGRAM channel1 WITH scan : Bottles;
    END_RESOURCE
END_CONFIGURATION
