BEGIN TRANSACTION;
CREATE TABLE bench_station (
	name VARCHAR NOT NULL, 
	controller_id INTEGER, 
	position INTEGER NOT NULL, 
	seen JSON, 
	PRIMARY KEY (name)
);
INSERT INTO "bench_station" VALUES('RB1',1,0,'{"state": "out-of-service", "cause": "new bearing", "counted_at": 1000000043.088}');
CREATE TABLE campaign (
	id INTEGER NOT NULL, 
	controller_id INTEGER, 
	name VARCHAR NOT NULL, 
	text VARCHAR NOT NULL, 
	stress_unit VARCHAR NOT NULL, 
	specimens INTEGER NOT NULL, 
	has_plan BOOLEAN NOT NULL, 
	stations JSON NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	virtual_clock BOOLEAN NOT NULL, 
	started_at FLOAT NOT NULL, 
	thinned_until FLOAT, life_unit VARCHAR, resolution FLOAT, 
	PRIMARY KEY (id), 
	FOREIGN KEY(controller_id) REFERENCES controller (id)
);
INSERT INTO "campaign" VALUES(1,1,'steel','
name = "steel"
rig = "rotating-bending"
stress_unit = "MPa"

[cycle]
speed_rpm = 3000
[specimen]
diameter_mm = 6.0
list = "list.csv"
[[profile]]
specimens = 5
steps = [{ stress = 250, cycles = 2500 }]

[sequential]
distribution = "weibull"
acceptable = { shape = 2, scale = 6000 }
rejectable = { shape = 2, scale = 2000 }
producer_risk = 0.05
consumer_risk = 0.10


[[failure]]
channel = "deflection"
drift_percent = 10
settle_cycles = 100
baseline_cycles = 200
','MPa',6,1,'["RB1"]',1,0,1000000002.008,NULL,'cycles',1.0);
CREATE TABLE command (
	id INTEGER NOT NULL, 
	controller_id INTEGER NOT NULL, 
	issued_at FLOAT NOT NULL, 
	station VARCHAR, 
	verb VARCHAR NOT NULL, 
	arguments JSON NOT NULL, 
	state VARCHAR NOT NULL, 
	answer VARCHAR NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(controller_id) REFERENCES controller (id)
);
INSERT INTO "command" VALUES(1,1,1.79772385281111860269e+09,'RB1','set-aside','{"reason": "urgent job", "by": "tester"}','done','RB1: specimen A1 is set aside at 393 cycles. Take it off, and keep it. The station is free for another campaign.');
INSERT INTO "command" VALUES(2,1,1.79772385304207682607e+09,'RB1','resume','{"by": "tester"}','done','RB1: idle');
INSERT INTO "command" VALUES(3,1,1.79772385521238160137e+09,'RB1','out-of-service','{"reason": "new bearing", "force": false, "by": "tester"}','done','RB1: out of service. rig no longer reads it, and cannot stop it.');
CREATE TABLE controller (
	id INTEGER NOT NULL, 
	host VARCHAR NOT NULL, 
	pid INTEGER NOT NULL, 
	alive_at FLOAT NOT NULL, 
	ended BOOLEAN NOT NULL, bench VARCHAR, events_written INTEGER, pace FLOAT, bench_text VARCHAR, serves BOOLEAN, 
	PRIMARY KEY (id)
);
INSERT INTO "controller" VALUES(1,'lab-pc',1001,1.79772385526883935933e+09,1,NULL,51,NULL,'# A bench of simulated machines, written by rig.
simulated = true
sample_s = 5

[link.line1]
serial = "line1"
framing = "rtu"
lag_s = 0.0

[[bending]]
name = "RB1"
max_rpm = 9000.0
max_stress_mpa = 750.0
loading = "four-point"
arm_mm = 50.0
coast_s = 0.8
rated_rpm = 3000.0
rated_hz = 60.0

[bending.drive]
link = "line1"
unit = 1
profile = "delta-vfd-b"

[bending.counter]
link = "line1"
unit = 2
profile = "autonics-ct"

[bending.simulated_hands]
link = "line1"
unit = 3
profile = "simulated-hands"

[bending.weights]
lever_ratio = 10
max_kg = 1000000.0

[[bending.channels]]
name = "deflection"
unit = "mm"

[bending.channels.device]
link = "line1"
unit = 4
profile = "simulated-gauge"

[bending.temperature]
link = "line1"
unit = 4
profile = "simulated-gauge"
',1);
CREATE TABLE cycles (
	campaign_id INTEGER NOT NULL, 
	specimen INTEGER NOT NULL, 
	channel VARCHAR NOT NULL, 
	in_blocks BOOLEAN NOT NULL, 
	first_cycle BIGINT NOT NULL, 
	last_cycle BIGINT NOT NULL, 
	step INTEGER NOT NULL, 
	unit VARCHAR NOT NULL, 
	data BLOB NOT NULL, 
	PRIMARY KEY (campaign_id, specimen, channel, in_blocks, first_cycle), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
CREATE TABLE event (
	id INTEGER NOT NULL, 
	campaign_id INTEGER, 
	at FLOAT NOT NULL, 
	station VARCHAR, 
	kind VARCHAR NOT NULL, 
	data JSON NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "event" VALUES(1,1,1.79772385186825799942e+09,NULL,'Assessed','{"risks": {"stations": 1, "lots": 20000, "stated_producer_risk": 0.05, "stated_consumer_risk": 0.1, "producer_risk": 0.0237, "consumer_risk": 0.05365, "undecided_acceptable": 0.08355, "undecided_rejectable": 0.10665, "assumes": "the lives are Weibull with shape 2", "beyond": [{"lives": "shape 1.4, with the same B10", "producer_risk": 0.0204, "consumer_risk": 0.3496}, {"lives": "shape 2.8, with the same B10", "producer_risk": 0.0324, "consumer_risk": 0.0}], "limits": null, "good_lot": null}, "amendments": 0}');
INSERT INTO "event" VALUES(2,1,1.79772385186825799942e+09,NULL,'Listed','{"specimens": [{"label": "A1", "diameter_mm": 5.91, "fields": [["Heat", "41"]]}, {"label": "A2", "diameter_mm": 5.92, "fields": [["Heat", "41"]]}, {"label": "A3", "diameter_mm": 5.93, "fields": [["Heat", "41"]]}, {"label": "A4", "diameter_mm": 5.94, "fields": [["Heat", "41"]]}, {"label": "A5", "diameter_mm": 5.95, "fields": [["Heat", "41"]]}, {"label": "A6", "diameter_mm": 5.96, "fields": [["Heat", "41"]]}]}');
INSERT INTO "event" VALUES(3,1,1.79772385193544244766e+09,NULL,'Submitted','{"by": "tester", "priority": 2, "bench": null}');
INSERT INTO "event" VALUES(4,NULL,1000000000.0,NULL,'ControllerStarted','{"version": "0.1.0", "bench_text": "# A bench of simulated machines, written by rig.\nsimulated = true\nsample_s = 5\n\n[link.line1]\nserial = \"line1\"\nframing = \"rtu\"\nlag_s = 0.0\n\n[[bending]]\nname = \"RB1\"\nmax_rpm = 9000.0\nmax_stress_mpa = 750.0\nloading = \"four-point\"\narm_mm = 50.0\ncoast_s = 0.8\nrated_rpm = 3000.0\nrated_hz = 60.0\n\n[bending.drive]\nlink = \"line1\"\nunit = 1\nprofile = \"delta-vfd-b\"\n\n[bending.counter]\nlink = \"line1\"\nunit = 2\nprofile = \"autonics-ct\"\n\n[bending.simulated_hands]\nlink = \"line1\"\nunit = 3\nprofile = \"simulated-hands\"\n\n[bending.weights]\nlever_ratio = 10\nmax_kg = 1000000.0\n\n[[bending.channels]]\nname = \"deflection\"\nunit = \"mm\"\n\n[bending.channels.device]\nlink = \"line1\"\nunit = 4\nprofile = \"simulated-gauge\"\n\n[bending.temperature]\nlink = \"line1\"\nunit = 4\nprofile = \"simulated-gauge\"\n"}');
INSERT INTO "event" VALUES(5,1,1000000002.008,NULL,'ControllerStarted','{"version": "0.1.0", "bench_text": "# A bench of simulated machines, written by rig.\nsimulated = true\nsample_s = 5\n\n[link.line1]\nserial = \"line1\"\nframing = \"rtu\"\nlag_s = 0.0\n\n[[bending]]\nname = \"RB1\"\nmax_rpm = 9000.0\nmax_stress_mpa = 750.0\nloading = \"four-point\"\narm_mm = 50.0\ncoast_s = 0.8\nrated_rpm = 3000.0\nrated_hz = 60.0\n\n[bending.drive]\nlink = \"line1\"\nunit = 1\nprofile = \"delta-vfd-b\"\n\n[bending.counter]\nlink = \"line1\"\nunit = 2\nprofile = \"autonics-ct\"\n\n[bending.simulated_hands]\nlink = \"line1\"\nunit = 3\nprofile = \"simulated-hands\"\n\n[bending.weights]\nlever_ratio = 10\nmax_kg = 1000000.0\n\n[[bending.channels]]\nname = \"deflection\"\nunit = \"mm\"\n\n[bending.channels.device]\nlink = \"line1\"\nunit = 4\nprofile = \"simulated-gauge\"\n\n[bending.temperature]\nlink = \"line1\"\nunit = 4\nprofile = \"simulated-gauge\"\n"}');
INSERT INTO "event" VALUES(6,1,1000000002.008,'RB1','Lent','{}');
INSERT INTO "event" VALUES(7,1,1000000002.008,'RB1','Assigned','{"specimen": {"number": 1, "label": "A1", "steps": [{"stress": 250.0, "cycles": 2500}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null, "to_be_chosen": false, "retest_of": null, "meter": {"unit": "cycles", "resolution": 1.0}}, "earlier": null}');
INSERT INTO "event" VALUES(8,1,1000000002.008,'RB1','Prompted','{"job": "mount", "text": "Mount specimen A1 (5.91 mm, Heat 41) and hang 2.067 kg in all (250 MPa), then confirm.", "mass_kg": 2.0665297482140677, "hint": ""}');
INSERT INTO "event" VALUES(9,1,1000000002.05,'RB1','Mounted','{"label": "A1", "diameter_mm": 5.91, "by": "tester", "counter": 0}');
INSERT INTO "event" VALUES(10,1,1000000002.05,'RB1','StepBegun','{"step": 1, "stress": 250.0, "at_cycles": 0, "mass_kg": 2.0665297482140677, "by": "tester"}');
INSERT INTO "event" VALUES(11,1,1000000002.154,'RB1','Instrumented','{"number": 1, "channels": [{"name": "deflection", "unit": "mm", "each_cycle": false}], "calibrations": []}');
INSERT INTO "event" VALUES(12,1,1000000002.154,'RB1','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(13,1,1000000002.204,'RB1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(14,1,1000000008.604,'RB1','BaselineSet','{"channel": "deflection", "of": "peak", "value": 0.49984148144721985, "scatter": 0.0006426870822906494, "unit": "mm", "cycles": 309}');
INSERT INTO "event" VALUES(15,1,1000000010.022,'RB1','GivenUp','{"by": "tester", "note": "urgent job"}');
INSERT INTO "event" VALUES(16,1,1000000010.022,'RB1','Ending','{"reason": "removed", "note": "urgent job", "by": "tester", "set_aside": true}');
INSERT INTO "event" VALUES(17,1,1000000010.022,'RB1','Stopping','{"reason": "removed", "cycles": 379, "counter": 379}');
INSERT INTO "event" VALUES(18,1,1000000011.07,'RB1','Stopped','{"cycles": 393, "counter": 393, "uncounted": 0, "inhibited": 0}');
INSERT INTO "event" VALUES(19,1,1000000011.07,'RB1','SetAside','{"specimen": {"number": 1, "label": "A1", "steps": [{"stress": 250.0, "cycles": 2500}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null, "to_be_chosen": false, "retest_of": null, "meter": {"unit": "cycles", "resolution": 1.0}}, "progress": {"runs": [{"stress": 250.0, "cycles": 393, "uncounted": 0}], "steps_done": 0, "into_step": 393, "diameter_mm": 5.91}, "by": "tester", "note": "urgent job"}');
INSERT INTO "event" VALUES(20,1,1000000011.07,'RB1','Returned','{}');
INSERT INTO "event" VALUES(21,NULL,1000000012.026,'RB1','Resumed','{"by": "tester"}');
INSERT INTO "event" VALUES(22,1,1000000012.026,'RB1','Lent','{}');
INSERT INTO "event" VALUES(23,1,1000000012.026,'RB1','Assigned','{"specimen": {"number": 1, "label": "A1", "steps": [{"stress": 250.0, "cycles": 2500}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null, "to_be_chosen": false, "retest_of": null, "meter": {"unit": "cycles", "resolution": 1.0}}, "earlier": {"runs": [{"stress": 250.0, "cycles": 393, "uncounted": 0}], "steps_done": 0, "into_step": 393, "diameter_mm": 5.91}}');
INSERT INTO "event" VALUES(24,1,1000000012.026,'RB1','Prompted','{"job": "mount", "text": "Mount specimen A1 again (5.91 mm, Heat 41, 393 cycles so far) and hang 2.067 kg in all (250 MPa), then confirm.", "mass_kg": 2.0665297482140677, "hint": ""}');
INSERT INTO "event" VALUES(25,1,1.79772385363899564738e+09,NULL,'Amended','{"text": "\nname = \"steel\"\nrig = \"rotating-bending\"\nstress_unit = \"MPa\"\n\n[cycle]\nspeed_rpm = 3000\n[specimen]\ndiameter_mm = 6.0\nlist = \"list.csv\"\n[[profile]]\nspecimens = 6\nsteps = [{ stress = 250, cycles = 2500 }]\n\n[sequential]\ndistribution = \"weibull\"\nacceptable = { shape = 2, scale = 6000 }\nrejectable = { shape = 2, scale = 2000 }\nproducer_risk = 0.05\nconsumer_risk = 0.10\n\n\n[[failure]]\nchannel = \"deflection\"\ndrift_percent = 10\nsettle_cycles = 100\nbaseline_cycles = 200\n", "slots": [[1, 0], [2, 0], [3, 0], [4, 0], [5, 0], [6, 0]], "changes": ["profile[1].specimens: 5 -> 6"], "by": "tester", "reason": "the customer asked", "changes_plan": false, "risks": {"stations": 1, "lots": 20000, "stated_producer_risk": 0.05, "stated_consumer_risk": 0.1, "producer_risk": 0.02465, "consumer_risk": 0.05625, "undecided_acceptable": 0.04325, "undecided_rejectable": 0.0511, "assumes": "the lives are Weibull with shape 2", "beyond": [{"lives": "shape 1.4, with the same B10", "producer_risk": 0.0212, "consumer_risk": 0.386}, {"lives": "shape 2.8, with the same B10", "producer_risk": 0.034, "consumer_risk": 0.0}], "limits": null, "good_lot": null}}');
INSERT INTO "event" VALUES(26,1,1.79772385364067578314e+09,NULL,'Extended','{}');
INSERT INTO "event" VALUES(27,1,1000000012.204,'RB1','Mounted','{"label": "A1", "diameter_mm": 5.91, "by": "tester", "counter": 393}');
INSERT INTO "event" VALUES(28,1,1000000012.204,'RB1','StepBegun','{"step": 1, "stress": 250.0, "at_cycles": 393, "mass_kg": 2.0665297482140677, "by": "tester"}');
INSERT INTO "event" VALUES(29,1,1000000012.308,'RB1','Instrumented','{"number": 1, "channels": [{"name": "deflection", "unit": "mm", "each_cycle": false}], "calibrations": []}');
INSERT INTO "event" VALUES(30,1,1000000012.308,'RB1','Turned','{"cycles": 393, "counter": 0, "turns": 0}');
INSERT INTO "event" VALUES(31,1,1000000012.308,'RB1','Starting','{"cycles": 393, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(32,1,1000000012.358,'RB1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(33,1,1000000018.758,'RB1','BaselineSet','{"channel": "deflection", "of": "peak", "value": 0.5000699758529663, "scatter": 0.000644385814666748, "unit": "mm", "cycles": 702}');
INSERT INTO "event" VALUES(34,1,1000000022.158,'RB1','CriterionMet','{"channel": "deflection", "criterion": "deflection drifts 10% from its baseline", "reading": "it read 0.61375 mm against 0.50007", "steps": [{"stress": 250.0, "cycles": 852, "uncounted": 0}]}');
INSERT INTO "event" VALUES(35,1,1000000022.158,'RB1','Stopping','{"reason": "a failure criterion is met", "cycles": 872, "counter": 479}');
INSERT INTO "event" VALUES(36,1,1000000022.806,'RB1','Outcome','{"number": 1, "label": "A1", "reason": "broke", "steps": [{"stress": 250.0, "cycles": 852, "uncounted": 0}], "note": "deflection drifts 10% from its baseline: it read 0.61375 mm against 0.50007", "by": null, "criterion": "deflection drifts 10% from its baseline"}');
INSERT INTO "event" VALUES(37,1,1000000022.808,NULL,'Tested','{"outcomes": 1, "verdict": "continue", "llr": 2.0359125773362186, "reason": "the evidence is not yet enough: the LLR of 2.04 is between -2.25 (accept) and 2.89 (reject).", "truncated": false, "running": [], "newly_ended": null, "model_check": 8.881784197001252e-16, "shape_alarm": null, "lower_bound": null, "pass_or_fail": false}');
INSERT INTO "event" VALUES(38,1,1000000023.206,'RB1','Stopped','{"cycles": 885, "counter": 492, "uncounted": 0, "inhibited": 0}');
INSERT INTO "event" VALUES(39,1,1000000023.206,'RB1','Assigned','{"specimen": {"number": 2, "label": "A2", "steps": [{"stress": 250.0, "cycles": 2500}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null, "to_be_chosen": false, "retest_of": null, "meter": {"unit": "cycles", "resolution": 1.0}}, "earlier": null}');
INSERT INTO "event" VALUES(40,1,1000000023.206,'RB1','Prompted','{"job": "mount", "text": "Mount specimen A2 (5.92 mm, Heat 41) and hang 2.077 kg in all (250 MPa), then confirm.", "mass_kg": 2.0770375065218323, "hint": ""}');
INSERT INTO "event" VALUES(41,1,1000000024.204,'RB1','Mounted','{"label": "A2", "diameter_mm": 5.92, "by": "tester", "counter": 492}');
INSERT INTO "event" VALUES(42,1,1000000024.204,'RB1','StepBegun','{"step": 1, "stress": 250.0, "at_cycles": 0, "mass_kg": 2.0770375065218323, "by": "tester"}');
INSERT INTO "event" VALUES(43,1,1000000024.308,'RB1','Instrumented','{"number": 2, "channels": [{"name": "deflection", "unit": "mm", "each_cycle": false}], "calibrations": []}');
INSERT INTO "event" VALUES(44,1,1000000024.308,'RB1','Turned','{"cycles": 0, "counter": 0, "turns": 0}');
INSERT INTO "event" VALUES(45,1,1000000024.308,'RB1','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(46,1,1000000024.358,'RB1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(47,1,1000000030.758,'RB1','BaselineSet','{"channel": "deflection", "of": "peak", "value": 0.5005934238433838, "scatter": 0.0004006624221801758, "unit": "mm", "cycles": 309}');
INSERT INTO "event" VALUES(48,1,1000000038.358,'RB1','CriterionMet','{"channel": "deflection", "criterion": "deflection drifts 10% from its baseline", "reading": "it read 0.67155 mm against 0.50059", "steps": [{"stress": 250.0, "cycles": 669, "uncounted": 0}]}');
INSERT INTO "event" VALUES(49,1,1000000038.358,'RB1','Stopping','{"reason": "a failure criterion is met", "cycles": 689, "counter": 689}');
INSERT INTO "event" VALUES(50,1,1000000039.339,'RB1','Outcome','{"number": 2, "label": "A2", "reason": "broke", "steps": [{"stress": 250.0, "cycles": 669, "uncounted": 0}], "note": "deflection drifts 10% from its baseline: it read 0.67155 mm against 0.50059", "by": null, "criterion": "deflection drifts 10% from its baseline"}');
INSERT INTO "event" VALUES(51,1,1000000039.341,NULL,'Tested','{"outcomes": 2, "verdict": "reject", "llr": 4.1336791546724365, "reason": "the lives are 62.4 times as likely from a rejectable lot as from an acceptable one (LLR 4.13, at or above 2.89).", "truncated": false, "running": [], "newly_ended": null, "model_check": 0.09629385800798751, "shape_alarm": null, "lower_bound": {"life": 136.29054656496066, "reliability": 0.9, "confidence": 0.9, "stress": null}, "pass_or_fail": false}');
INSERT INTO "event" VALUES(52,1,1000000039.739,'RB1','Stopped','{"cycles": 700, "counter": 700, "uncounted": 0, "inhibited": 0}');
INSERT INTO "event" VALUES(53,1,1000000039.739,NULL,'CampaignEnded','{"reason": "the verdict is reject", "extensions": 1}');
INSERT INTO "event" VALUES(54,1,1000000039.739,'RB1','Returned','{}');
INSERT INTO "event" VALUES(55,1,1.79772385513890409474e+09,NULL,'Examined','{"number": 1, "label": "A1", "by": "tester", "mode": "surface crack", "place": "", "note": "", "photographs": [1]}');
INSERT INTO "event" VALUES(56,1,1.79772385520962977405e+09,NULL,'Corrected','{"number": 1, "label": "A1", "status": "failed", "steps": [{"stress": 248.735, "cycles": 852, "uncounted": 0}], "by": "tester", "note": "measured again", "was": "A1", "diameter_mm": 5.92}');
INSERT INTO "event" VALUES(57,NULL,1000000043.088,'RB1','OutOfService','{"by": "tester", "reason": "new bearing"}');
INSERT INTO "event" VALUES(58,NULL,1000000044.088,NULL,'ControllerStopped','{"reason": "the controller was shut down"}');
CREATE TABLE journal_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT journal_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "journal_version" VALUES('0003');
CREATE TABLE photograph (
	id INTEGER NOT NULL, 
	media_type VARCHAR NOT NULL, 
	data BLOB NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "photograph" VALUES(1,'image/png',X'89504E470D0A1A0A0000000D49484452000000010000000108060000001F15C4890000000D4944415478DA63FCCFC0500F000485018084A98C210000000049454E44AE426082');
CREATE TABLE sample (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	station VARCHAR NOT NULL, 
	at FLOAT NOT NULL, 
	specimen INTEGER NOT NULL, 
	cycles BIGINT NOT NULL, 
	speed_rpm FLOAT, 
	current_a FLOAT, 
	peak_kpa FLOAT, temperature_c FLOAT, before_failure BOOLEAN, force_n FLOAT, layout INTEGER, channels BLOB, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "sample" VALUES(1,1,'RB1',1000000002.204,1,0,96.0,0.0,NULL,25.0,0,NULL,680650737,X'19B1FF3E');
INSERT INTO "sample" VALUES(2,1,'RB1',1000000007.204,1,239,3000.0,1.40000000000000013322e+00,NULL,25.0,0,NULL,680650737,X'5089FF3E');
INSERT INTO "sample" VALUES(3,1,'RB1',1000000012.358,1,393,96.0,0.0,NULL,25.0,0,NULL,680650737,X'7540003F');
INSERT INTO "sample" VALUES(4,1,'RB1',1000000017.558,1,642,3000.0,1.40000000000000013322e+00,NULL,25.0,0,NULL,680650737,X'3922003F');
INSERT INTO "sample" VALUES(5,1,'RB1',1000000012.958,1,412,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'647DFF3E');
INSERT INTO "sample" VALUES(6,1,'RB1',1000000013.158,1,422,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'9A9AFF3E');
INSERT INTO "sample" VALUES(7,1,'RB1',1000000013.358,1,432,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'523E003F');
INSERT INTO "sample" VALUES(8,1,'RB1',1000000013.558,1,442,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'D417003F');
INSERT INTO "sample" VALUES(9,1,'RB1',1000000013.758,1,452,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'9E31003F');
INSERT INTO "sample" VALUES(10,1,'RB1',1000000013.958,1,462,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'73E5FF3E');
INSERT INTO "sample" VALUES(11,1,'RB1',1000000014.158,1,472,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'8641003F');
INSERT INTO "sample" VALUES(12,1,'RB1',1000000014.358,1,482,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'7540003F');
INSERT INTO "sample" VALUES(13,1,'RB1',1000000014.558,1,492,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'A6A0FF3E');
INSERT INTO "sample" VALUES(14,1,'RB1',1000000014.758,1,502,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'7F3E003F');
INSERT INTO "sample" VALUES(15,1,'RB1',1000000014.958,1,512,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'DE3F003F');
INSERT INTO "sample" VALUES(16,1,'RB1',1000000015.158,1,522,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'A3B8FF3E');
INSERT INTO "sample" VALUES(17,1,'RB1',1000000015.358,1,532,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'0340003F');
INSERT INTO "sample" VALUES(18,1,'RB1',1000000015.558,1,542,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'DA36003F');
INSERT INTO "sample" VALUES(19,1,'RB1',1000000015.758,1,552,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'2620003F');
INSERT INTO "sample" VALUES(20,1,'RB1',1000000015.958,1,562,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'C3FDFF3E');
INSERT INTO "sample" VALUES(21,1,'RB1',1000000016.158,1,572,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'52AFFF3E');
INSERT INTO "sample" VALUES(22,1,'RB1',1000000016.358,1,582,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'C329003F');
INSERT INTO "sample" VALUES(23,1,'RB1',1000000016.558,1,592,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'1099FF3E');
INSERT INTO "sample" VALUES(24,1,'RB1',1000000016.758,1,602,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'B301003F');
INSERT INTO "sample" VALUES(25,1,'RB1',1000000016.958,1,612,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'A48EFF3E');
INSERT INTO "sample" VALUES(26,1,'RB1',1000000017.158,1,622,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'3736003F');
INSERT INTO "sample" VALUES(27,1,'RB1',1000000017.358,1,632,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'12E1FF3E');
INSERT INTO "sample" VALUES(28,1,'RB1',1000000017.758,1,652,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'8DE6FF3E');
INSERT INTO "sample" VALUES(29,1,'RB1',1000000017.958,1,662,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'273F003F');
INSERT INTO "sample" VALUES(30,1,'RB1',1000000018.158,1,672,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'D12E003F');
INSERT INTO "sample" VALUES(31,1,'RB1',1000000018.358,1,682,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'2D7EFF3E');
INSERT INTO "sample" VALUES(32,1,'RB1',1000000018.558,1,692,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'9604003F');
INSERT INTO "sample" VALUES(33,1,'RB1',1000000018.758,1,702,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'41ECFF3E');
INSERT INTO "sample" VALUES(34,1,'RB1',1000000018.958,1,712,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'D9A4FF3E');
INSERT INTO "sample" VALUES(35,1,'RB1',1000000019.158,1,722,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'F2D7FF3E');
INSERT INTO "sample" VALUES(36,1,'RB1',1000000019.358,1,732,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'BFDFFF3E');
INSERT INTO "sample" VALUES(37,1,'RB1',1000000019.558,1,742,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'0495FF3E');
INSERT INTO "sample" VALUES(38,1,'RB1',1000000019.758,1,752,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'570A003F');
INSERT INTO "sample" VALUES(39,1,'RB1',1000000019.958,1,762,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'9F1F003F');
INSERT INTO "sample" VALUES(40,1,'RB1',1000000020.158,1,772,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'4B88FF3E');
INSERT INTO "sample" VALUES(41,1,'RB1',1000000020.358,1,782,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'4041003F');
INSERT INTO "sample" VALUES(42,1,'RB1',1000000020.558,1,792,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'6638003F');
INSERT INTO "sample" VALUES(43,1,'RB1',1000000020.758,1,802,3000.0,1.40000000000000013322e+00,NULL,25.0,1,NULL,680650737,X'E12B003F');
INSERT INTO "sample" VALUES(44,1,'RB1',1000000020.958,1,812,3000.0,1.40000000000000013322e+00,NULL,2.50148143768310546883e+01,1,NULL,680650737,X'D0C4FF3E');
INSERT INTO "sample" VALUES(45,1,'RB1',1000000021.158,1,822,3000.0,1.40000000000000013322e+00,NULL,2.553333282470703125e+01,1,NULL,680650737,X'86B3003F');
INSERT INTO "sample" VALUES(46,1,'RB1',1000000021.358,1,832,3000.0,1.40000000000000013322e+00,NULL,2.67925930023193359375e+01,1,NULL,680650737,X'6F66033F');
INSERT INTO "sample" VALUES(47,1,'RB1',1000000021.558,1,842,3000.0,1.40000000000000013322e+00,NULL,2.87925930023193359375e+01,1,NULL,680650737,X'8CB1073F');
INSERT INTO "sample" VALUES(48,1,'RB1',1000000021.758,1,852,3000.0,1.40000000000000013322e+00,NULL,3.15333328247070312491e+01,1,NULL,680650737,X'86900D3F');
INSERT INTO "sample" VALUES(49,1,'RB1',1000000021.958,1,862,3000.0,1.40000000000000013322e+00,NULL,3.50148162841796874991e+01,1,NULL,680650737,X'F8C1143F');
INSERT INTO "sample" VALUES(50,1,'RB1',1000000022.158,1,872,3000.0,1.40000000000000013322e+00,NULL,3.92370376586914062491e+01,1,NULL,680650737,X'861E1D3F');
INSERT INTO "sample" VALUES(51,1,'RB1',1000000024.358,2,0,96.0,0.0,NULL,25.0,0,NULL,680650737,X'9BB6FF3E');
INSERT INTO "sample" VALUES(52,1,'RB1',1000000029.558,2,249,3000.0,1.3,NULL,25.0,0,NULL,680650737,X'B1F0FF3E');
INSERT INTO "sample" VALUES(53,1,'RB1',1000000034.758,2,509,3000.0,1.3,NULL,25.0,0,NULL,680650737,X'2EA6FF3E');
INSERT INTO "sample" VALUES(54,1,'RB1',1000000029.758,2,259,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'FE83FF3E');
INSERT INTO "sample" VALUES(55,1,'RB1',1000000029.958,2,269,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'9E3D003F');
INSERT INTO "sample" VALUES(56,1,'RB1',1000000030.158,2,279,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'3204003F');
INSERT INTO "sample" VALUES(57,1,'RB1',1000000030.358,2,289,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'8833003F');
INSERT INTO "sample" VALUES(58,1,'RB1',1000000030.558,2,299,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'91B5FF3E');
INSERT INTO "sample" VALUES(59,1,'RB1',1000000030.758,2,309,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'BD30003F');
INSERT INTO "sample" VALUES(60,1,'RB1',1000000030.958,2,319,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'2C12003F');
INSERT INTO "sample" VALUES(61,1,'RB1',1000000031.158,2,329,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'3D9CFF3E');
INSERT INTO "sample" VALUES(62,1,'RB1',1000000031.358,2,339,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'63BBFF3E');
INSERT INTO "sample" VALUES(63,1,'RB1',1000000031.558,2,349,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'B29FFF3E');
INSERT INTO "sample" VALUES(64,1,'RB1',1000000031.758,2,359,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'81FAFF3E');
INSERT INTO "sample" VALUES(65,1,'RB1',1000000031.958,2,369,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'BD8BFF3E');
INSERT INTO "sample" VALUES(66,1,'RB1',1000000032.158,2,379,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'478CFF3E');
INSERT INTO "sample" VALUES(67,1,'RB1',1000000032.358,2,389,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'0BF7FF3E');
INSERT INTO "sample" VALUES(68,1,'RB1',1000000032.558,2,399,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'B5A3FF3E');
INSERT INTO "sample" VALUES(69,1,'RB1',1000000032.758,2,409,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'69C2FF3E');
INSERT INTO "sample" VALUES(70,1,'RB1',1000000032.958,2,419,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'D095FF3E');
INSERT INTO "sample" VALUES(71,1,'RB1',1000000033.158,2,429,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'3018003F');
INSERT INTO "sample" VALUES(72,1,'RB1',1000000033.358,2,439,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'6E35003F');
INSERT INTO "sample" VALUES(73,1,'RB1',1000000033.558,2,449,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'74C4FF3E');
INSERT INTO "sample" VALUES(74,1,'RB1',1000000033.758,2,459,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'E72C003F');
INSERT INTO "sample" VALUES(75,1,'RB1',1000000033.958,2,469,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'73F2FF3E');
INSERT INTO "sample" VALUES(76,1,'RB1',1000000034.158,2,479,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'7438003F');
INSERT INTO "sample" VALUES(77,1,'RB1',1000000034.358,2,489,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'178FFF3E');
INSERT INTO "sample" VALUES(78,1,'RB1',1000000034.558,2,499,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'C506003F');
INSERT INTO "sample" VALUES(79,1,'RB1',1000000034.958,2,519,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'C91D003F');
INSERT INTO "sample" VALUES(80,1,'RB1',1000000035.158,2,529,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'2995FF3E');
INSERT INTO "sample" VALUES(81,1,'RB1',1000000035.358,2,539,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'AACFFF3E');
INSERT INTO "sample" VALUES(82,1,'RB1',1000000035.558,2,549,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'1435003F');
INSERT INTO "sample" VALUES(83,1,'RB1',1000000035.758,2,559,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'D21E003F');
INSERT INTO "sample" VALUES(84,1,'RB1',1000000035.958,2,569,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'2B2E003F');
INSERT INTO "sample" VALUES(85,1,'RB1',1000000036.158,2,579,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'7104003F');
INSERT INTO "sample" VALUES(86,1,'RB1',1000000036.358,2,589,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'E239003F');
INSERT INTO "sample" VALUES(87,1,'RB1',1000000036.558,2,599,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'273A003F');
INSERT INTO "sample" VALUES(88,1,'RB1',1000000036.758,2,609,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'B302003F');
INSERT INTO "sample" VALUES(89,1,'RB1',1000000036.958,2,619,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'3030003F');
INSERT INTO "sample" VALUES(90,1,'RB1',1000000037.158,2,629,3000.0,1.3,NULL,25.0,1,NULL,680650737,X'5B22003F');
INSERT INTO "sample" VALUES(91,1,'RB1',1000000037.358,2,639,3000.0,1.3,NULL,2.56122455596923828116e+01,1,NULL,680650737,X'2908013F');
INSERT INTO "sample" VALUES(92,1,'RB1',1000000037.558,2,649,3000.0,1.3,NULL,27.4489803314209,1,NULL,680650737,X'A428043F');
INSERT INTO "sample" VALUES(93,1,'RB1',1000000037.758,2,659,3000.0,1.3,NULL,3.05102043151855468745e+01,1,NULL,680650737,X'DB080A3F');
INSERT INTO "sample" VALUES(94,1,'RB1',1000000037.958,2,669,3000.0,1.3,NULL,3.47959175109863281258e+01,1,NULL,680650737,X'0807133F');
INSERT INTO "sample" VALUES(95,1,'RB1',1000000038.158,2,679,3000.0,1.3,NULL,4.03061218261718749982e+01,1,NULL,680650737,X'1FD81D3F');
INSERT INTO "sample" VALUES(96,1,'RB1',1000000038.358,2,689,3000.0,1.3,NULL,4.70408172607421874982e+01,1,NULL,680650737,X'60EA2B3F');
CREATE TABLE station (
	campaign_id INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	state VARCHAR NOT NULL, 
	number INTEGER, 
	specimen VARCHAR, 
	step INTEGER, 
	steps INTEGER, 
	stress FLOAT, 
	cycles BIGINT NOT NULL, 
	step_end BIGINT, 
	prompt VARCHAR, 
	cause VARCHAR, 
	counted_at FLOAT NOT NULL, warning VARCHAR, link VARCHAR, read_at FLOAT, speed_rpm FLOAT, current_a FLOAT, peak_kpa FLOAT, temperature_c FLOAT, returned BOOLEAN, hint VARCHAR, force_n FLOAT, channels JSON, acquired JSON, 
	PRIMARY KEY (campaign_id, name), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "station" VALUES(1,'RB1','idle',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,1000000039.707,NULL,'ok',1.79772385495626783368e+09,0.0,0.0,NULL,55.0,1,NULL,NULL,'[["deflection", "mm", 0.0]]','{"specimen": 2, "stored_to": 0, "offset": null}');
CREATE TABLE tolerance (
	campaign_id INTEGER NOT NULL, 
	specimen INTEGER NOT NULL, 
	quantity VARCHAR NOT NULL, 
	first_cycle BIGINT NOT NULL, 
	step INTEGER NOT NULL, 
	unit VARCHAR NOT NULL, 
	cycles BIGINT NOT NULL, 
	outside BIGINT NOT NULL, 
	percent FLOAT NOT NULL, 
	target FLOAT NOT NULL, 
	allowed FLOAT NOT NULL, 
	lowest FLOAT NOT NULL, 
	highest FLOAT NOT NULL, 
	PRIMARY KEY (campaign_id, specimen, quantity, first_cycle), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
CREATE TABLE waveform (
	campaign_id INTEGER NOT NULL, 
	specimen INTEGER NOT NULL, 
	channel VARCHAR NOT NULL, 
	cycle BIGINT NOT NULL, 
	unit VARCHAR NOT NULL, 
	interval_s FLOAT NOT NULL, 
	data BLOB NOT NULL, 
	PRIMARY KEY (campaign_id, specimen, channel, cycle), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
CREATE INDEX sample_by_station ON sample (campaign_id, station, at);
CREATE INDEX command_by_state ON command (state);
CREATE INDEX event_by_kind ON event (campaign_id, kind);
COMMIT;
