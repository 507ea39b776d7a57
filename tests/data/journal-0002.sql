BEGIN TRANSACTION;
CREATE TABLE campaign (
	id INTEGER NOT NULL, 
	controller_id INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	text VARCHAR NOT NULL, 
	stress_unit VARCHAR NOT NULL, 
	specimens INTEGER NOT NULL, 
	has_plan BOOLEAN NOT NULL, 
	stations JSON NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	virtual_clock BOOLEAN NOT NULL, 
	started_at FLOAT NOT NULL, thinned_until FLOAT, 
	PRIMARY KEY (id), 
	FOREIGN KEY(controller_id) REFERENCES controller (id)
);
INSERT INTO "campaign" VALUES(1,2,'steel','
name = "steel"
rig = "rotating-bending"
stress_unit = "MPa"

[cycle]
speed_rpm = 3000
[specimen]
diameter_mm = 6.0
[[profile]]
specimens = 5
steps = [{ stress = 250, cycles = 300 }, { stress = 250, cycles = 900 }]

[sequential]
distribution = "weibull"
acceptable = { shape = 2, scale = 20000 }
rejectable = { shape = 2, scale = 1200 }
producer_risk = 0.05
consumer_risk = 0.10
max_specimens = 5
on_verdict = "finish"
','MPa',5,1,'["RB1", "RB2"]',1,0,1000000000.16,NULL);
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
CREATE TABLE controller (
	id INTEGER NOT NULL, 
	host VARCHAR NOT NULL, 
	pid INTEGER NOT NULL, 
	alive_at FLOAT NOT NULL, 
	ended BOOLEAN NOT NULL, bench VARCHAR, events_written INTEGER, pace FLOAT, 
	PRIMARY KEY (id)
);
INSERT INTO "controller" VALUES(1,'lab-pc',1001,1000000600.0,0,NULL,18,NULL);
INSERT INTO "controller" VALUES(2,'lab-pc',1002,1000000600.0,1,NULL,74,NULL);
CREATE TABLE event (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	at FLOAT NOT NULL, 
	station VARCHAR, 
	kind VARCHAR NOT NULL, 
	data JSON NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "event" VALUES(1,1,1000000000.16,NULL,'ControllerStarted','{"version": "0.1.0", "bench_text": "# A bench of simulated machines, written by rig.\nsimulated = true\nsample_s = 5\n\n[link.line1]\nserial = \"line1\"\nframing = \"rtu\"\n\n[[bending]]\nname = \"RB1\"\nlimits = [{ on = \"temperature_c\", above = 60, action = \"warn\" }]\nmax_rpm = 9000.0\nmax_stress_mpa = 750.0\nloading = \"four-point\"\narm_mm = 50.0\ncoast_s = 0.8\nrated_rpm = 3000.0\nrated_hz = 60.0\n\n[bending.drive]\nlink = \"line1\"\nunit = 1\nprofile = \"weg-cfw500\"\n\n[bending.counter]\nlink = \"line1\"\nunit = 2\nprofile = \"autonics-ct\"\n\n[bending.simulated_hands]\nlink = \"line1\"\nunit = 3\nprofile = \"simulated-hands\"\n\n[bending.weights]\nlever_ratio = 10\nmax_kg = 1000000.0\n\n[bending.temperature]\nlink = \"line1\"\nunit = 4\nprofile = \"waveshare-analog\"\nspan = [\n    0,\n    200,\n]\n\n[[bending.interlocks]]\nlink = \"line1\"\nunit = 4\nprofile = \"waveshare-analog\"\nname = \"coolant\"\nchannel = 2\nspan = [\n    0,\n    10,\n]\nat_least = 1\n\n[[bending]]\nname = \"RB2\"\nmax_rpm = 9000.0\nmax_stress_mpa = 750.0\nloading = \"four-point\"\narm_mm = 50.0\ncoast_s = 0.8\nrated_rpm = 3000.0\nrated_hz = 60.0\n\n[bending.drive]\nlink = \"line1\"\nunit = 5\nprofile = \"weg-cfw500\"\n\n[bending.counter]\nlink = \"line1\"\nunit = 6\nprofile = \"autonics-ct\"\n\n[bending.simulated_hands]\nlink = \"line1\"\nunit = 7\nprofile = \"simulated-hands\"\n\n[bending.weights]\nlever_ratio = 10\nmax_kg = 1000000.0\n\n[bending.temperature]\nlink = \"line1\"\nunit = 8\nprofile = \"waveshare-analog\"\nspan = [\n    0,\n    200,\n]\n\n[[bending.interlocks]]\nlink = \"line1\"\nunit = 8\nprofile = \"waveshare-analog\"\nname = \"coolant\"\nchannel = 2\nspan = [\n    0,\n    10,\n]\nat_least = 1\n"}');
INSERT INTO "event" VALUES(2,1,1000000000.16,'RB1','Assigned','{"specimen": {"number": 1, "label": "1", "steps": [{"stress": 250.0, "cycles": 300}, {"stress": 250.0, "cycles": 900}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(3,1,1000000000.16,'RB1','Prompted','{"job": "mount", "text": "Mount specimen 1 and hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(4,1,1000000000.16,'RB2','Assigned','{"specimen": {"number": 2, "label": "2", "steps": [{"stress": 250.0, "cycles": 300}, {"stress": 250.0, "cycles": 900}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(5,1,1000000000.16,'RB2','Prompted','{"job": "mount", "text": "Mount specimen 2 and hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(6,1,1000000000.0,NULL,'Assessed','{"risks": {"stations": 2, "lots": 20000, "stated_producer_risk": 0.05, "stated_consumer_risk": 0.1, "producer_risk": 0.01395, "consumer_risk": 0.016, "undecided_acceptable": 0.0, "undecided_rejectable": 0.0}}');
INSERT INTO "event" VALUES(7,1,1000000000.2,'RB1','Mounted','{"label": "A1", "diameter_mm": 5.99, "by": "tester", "counter": null}');
INSERT INTO "event" VALUES(8,1,1000000000.2,'RB1','StepBegun','{"step": 1, "stress": 251.254, "at_cycles": 0, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(9,1,1000000000.456,'RB1','Turned','{"cycles": 0, "counter": 0, "turns": 0}');
INSERT INTO "event" VALUES(10,1,1000000000.456,'RB1','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(11,1,1000000000.528,'RB1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(12,1,1000000000.528,'RB2','Mounted','{"label": "2", "diameter_mm": 6.0, "by": "tester", "counter": 0}');
INSERT INTO "event" VALUES(13,1,1000000000.528,'RB2','StepBegun','{"step": 1, "stress": 250.0, "at_cycles": 0, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(14,1,1000000000.664,'RB2','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(15,1,1000000000.788,'RB2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(16,1,1000000000.976,'RB1','LimitPassed','{"words": "the temperature is 70 \u00b0C, above its limit of 60", "action": "warn"}');
INSERT INTO "event" VALUES(17,1,1000000003.984,'RB2','CountDoubted','{"cycles": 141, "counter": 141, "stalled": false, "unwitnessed": false}');
INSERT INTO "event" VALUES(18,1,1000000003.984,'RB2','Stopping','{"reason": "rig fault", "cycles": 141, "counter": 141}');
INSERT INTO "event" VALUES(19,1,1000000003.984,'RB2','Faulted','{"cause": "the counter went from 141 to 8, which cannot be"}');
INSERT INTO "event" VALUES(20,1,1000000024.788,NULL,'ControllerStarted','{"version": "0.1.0", "bench_text": "# A bench of simulated machines, written by rig.\nsimulated = true\nsample_s = 5\n\n[link.line1]\nserial = \"line1\"\nframing = \"rtu\"\n\n[[bending]]\nname = \"RB1\"\nlimits = [{ on = \"temperature_c\", above = 60, action = \"warn\" }]\nmax_rpm = 9000.0\nmax_stress_mpa = 750.0\nloading = \"four-point\"\narm_mm = 50.0\ncoast_s = 0.8\nrated_rpm = 3000.0\nrated_hz = 60.0\n\n[bending.drive]\nlink = \"line1\"\nunit = 1\nprofile = \"weg-cfw500\"\n\n[bending.counter]\nlink = \"line1\"\nunit = 2\nprofile = \"autonics-ct\"\n\n[bending.simulated_hands]\nlink = \"line1\"\nunit = 3\nprofile = \"simulated-hands\"\n\n[bending.weights]\nlever_ratio = 10\nmax_kg = 1000000.0\n\n[bending.temperature]\nlink = \"line1\"\nunit = 4\nprofile = \"waveshare-analog\"\nspan = [\n    0,\n    200,\n]\n\n[[bending.interlocks]]\nlink = \"line1\"\nunit = 4\nprofile = \"waveshare-analog\"\nname = \"coolant\"\nchannel = 2\nspan = [\n    0,\n    10,\n]\nat_least = 1\n\n[[bending]]\nname = \"RB2\"\nmax_rpm = 9000.0\nmax_stress_mpa = 750.0\nloading = \"four-point\"\narm_mm = 50.0\ncoast_s = 0.8\nrated_rpm = 3000.0\nrated_hz = 60.0\n\n[bending.drive]\nlink = \"line1\"\nunit = 5\nprofile = \"weg-cfw500\"\n\n[bending.counter]\nlink = \"line1\"\nunit = 6\nprofile = \"autonics-ct\"\n\n[bending.simulated_hands]\nlink = \"line1\"\nunit = 7\nprofile = \"simulated-hands\"\n\n[bending.weights]\nlever_ratio = 10\nmax_kg = 1000000.0\n\n[bending.temperature]\nlink = \"line1\"\nunit = 8\nprofile = \"waveshare-analog\"\nspan = [\n    0,\n    200,\n]\n\n[[bending.interlocks]]\nlink = \"line1\"\nunit = 8\nprofile = \"waveshare-analog\"\nname = \"coolant\"\nchannel = 2\nspan = [\n    0,\n    10,\n]\nat_least = 1\n"}');
INSERT INTO "event" VALUES(21,1,1000000024.788,NULL,'Outage','{"seconds": 20.80400002002716, "clean": false}');
INSERT INTO "event" VALUES(22,1,1000000024.908,'RB1','Stopping','{"reason": "it stopped while no controller was running", "cycles": 161, "counter": 161}');
INSERT INTO "event" VALUES(23,1,1000000024.908,'RB1','Held','{"reason": "it stopped while no controller was running", "by": null}');
INSERT INTO "event" VALUES(24,1,1000000025.58,'RB1','Stopped','{"cycles": 468, "counter": 468, "uncounted": 0}');
INSERT INTO "event" VALUES(25,1,1000000025.86,'RB2','Stopped','{"cycles": 141, "counter": 22, "uncounted": 1223}');
INSERT INTO "event" VALUES(26,1,1000000029.788,'RB1','Resumed','{"by": "tester"}');
INSERT INTO "event" VALUES(27,1,1000000029.788,'RB1','Prompted','{"job": "load", "text": "Specimen A1, step 2 of 2: hang 2.152 kg in all (250 MPa), then confirm.", "mass_kg": 2.151590836430835}');
INSERT INTO "event" VALUES(28,1,1000000029.788,'RB2','Resumed','{"by": "tester"}');
INSERT INTO "event" VALUES(29,1,1000000029.892,'RB2','Starting','{"cycles": 141, "counter": 22, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(30,1,1000000029.992,'RB2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(31,1,1000000030.088,'RB1','StepBegun','{"step": 2, "stress": 250.0, "at_cycles": 468, "mass_kg": 2.151590836430835, "by": "tester"}');
INSERT INTO "event" VALUES(32,1,1000000030.464,'RB1','Starting','{"cycles": 468, "counter": 468, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(33,1,1000000030.556,'RB1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(34,1,1000000030.556,'RB1','LimitPassed','{"words": "the temperature is 70 \u00b0C, above its limit of 60", "action": "warn"}');
INSERT INTO "event" VALUES(35,1,1.00000003341745460037e+09,'RB2','Stopping','{"reason": "the step is done", "cycles": 304, "counter": 185}');
INSERT INTO "event" VALUES(36,1,1.00000003448145449161e+09,'RB2','Stopped','{"cycles": 317, "counter": 198, "uncounted": 0}');
INSERT INTO "event" VALUES(37,1,1.00000003448145449161e+09,'RB2','Prompted','{"job": "load", "text": "Specimen 2, step 2 of 2: hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(38,1,1000000034.588,'RB2','StepBegun','{"step": 2, "stress": 250.0, "at_cycles": 317, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(39,1,1000000034.7,'RB2','Starting','{"cycles": 317, "counter": 198, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(40,1,1000000034.812,'RB2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(41,1,1000000035.548,'RB1','Stopping','{"reason": "the specimen broke", "cycles": 700, "counter": 700}');
INSERT INTO "event" VALUES(42,1,1000000035.548,'RB1','Outcome','{"number": 1, "label": "A1", "reason": "broke", "steps": [{"stress": 251.254, "cycles": 468, "uncounted": 0}, {"stress": 250.0, "cycles": 232, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(43,1,1000000035.548,NULL,'Tested','{"outcomes": 1, "verdict": "reject", "llr": 5.208718154631183, "reason": "the lives are 182.9 times as likely from a rejectable lot as from an acceptable one (LLR 5.21, at or above 2.89).", "truncated": false, "running": [["2", 338]], "newly_ended": null}');
INSERT INTO "event" VALUES(44,1,1000000036.628,'RB1','Stopped','{"cycles": 700, "counter": 700, "uncounted": 0}');
INSERT INTO "event" VALUES(45,1,1000000036.628,'RB1','Assigned','{"specimen": {"number": 3, "label": "3", "steps": [{"stress": 250.0, "cycles": 300}, {"stress": 250.0, "cycles": 900}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(46,1,1000000036.628,'RB1','Prompted','{"job": "mount", "text": "Mount specimen 3 and hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(47,1,1000000036.688,'RB1','Mounted','{"label": "3", "diameter_mm": 6.0, "by": "tester", "counter": 700}');
INSERT INTO "event" VALUES(48,1,1000000036.688,'RB1','StepBegun','{"step": 1, "stress": 250.0, "at_cycles": 0, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(49,1,1000000036.888,'RB1','Turned','{"cycles": 0, "counter": 0, "turns": 0}');
INSERT INTO "event" VALUES(50,1,1000000036.888,'RB1','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(51,1,1000000036.988,'RB1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(52,1,1000000036.988,'RB1','LimitPassed','{"words": "the temperature is 70 \u00b0C, above its limit of 60", "action": "warn"}');
INSERT INTO "event" VALUES(53,1,1000000038.212,'RB2','Stopping','{"reason": "the specimen broke", "cycles": 476, "counter": 357}');
INSERT INTO "event" VALUES(54,1,1000000038.212,'RB2','Outcome','{"number": 2, "label": "2", "reason": "broke", "steps": [{"stress": 250.0, "cycles": 317, "uncounted": 1223}, {"stress": 250.0, "cycles": 159, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(55,1,1000000039.076,'RB2','Stopped','{"cycles": 476, "counter": 357, "uncounted": 0}');
INSERT INTO "event" VALUES(56,1,1000000039.076,'RB2','Assigned','{"specimen": {"number": 4, "label": "4", "steps": [{"stress": 250.0, "cycles": 300}, {"stress": 250.0, "cycles": 900}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(57,1,1000000039.076,'RB2','Prompted','{"job": "mount", "text": "Mount specimen 4 and hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(58,1,1000000039.088,'RB2','Mounted','{"label": "4", "diameter_mm": 6.0, "by": "tester", "counter": 357}');
INSERT INTO "event" VALUES(59,1,1000000039.088,'RB2','StepBegun','{"step": 1, "stress": 250.0, "at_cycles": 0, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(60,1,1000000039.364,'RB2','Turned','{"cycles": 0, "counter": 0, "turns": 0}');
INSERT INTO "event" VALUES(61,1,1000000039.364,'RB2','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(62,1,1000000039.452,'RB2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(63,1,1000000043.156,'RB1','Stopping','{"reason": "the step is done", "cycles": 300, "counter": 300}');
INSERT INTO "event" VALUES(64,1,1000000043.676,'RB2','Stopping','{"reason": "the specimen broke", "cycles": 200, "counter": 200}');
INSERT INTO "event" VALUES(65,1,1000000043.676,'RB2','Outcome','{"number": 4, "label": "4", "reason": "broke", "steps": [{"stress": 250.0, "cycles": 200, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(66,1,1000000044.22,'RB1','Stopped','{"cycles": 314, "counter": 314, "uncounted": 0}');
INSERT INTO "event" VALUES(67,1,1000000044.22,'RB1','Prompted','{"job": "load", "text": "Specimen 3, step 2 of 2: hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(68,1,1000000044.488,'RB1','StepBegun','{"step": 2, "stress": 250.0, "at_cycles": 314, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(69,1,1000000044.588,'RB2','Stopped','{"cycles": 200, "counter": 200, "uncounted": 0}');
INSERT INTO "event" VALUES(70,1,1000000044.588,'RB2','Assigned','{"specimen": {"number": 5, "label": "5", "steps": [{"stress": 250.0, "cycles": 300}, {"stress": 250.0, "cycles": 900}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(71,1,1000000044.588,'RB2','Prompted','{"job": "mount", "text": "Mount specimen 5 and hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(72,1,1000000044.692,'RB1','Starting','{"cycles": 314, "counter": 314, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(73,1,1000000044.764,'RB1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(74,1,1000000044.764,'RB1','LimitPassed','{"words": "the temperature is 70 \u00b0C, above its limit of 60", "action": "warn"}');
INSERT INTO "event" VALUES(75,1,1000000044.788,'RB2','Mounted','{"label": "5", "diameter_mm": 6.0, "by": "tester", "counter": 200}');
INSERT INTO "event" VALUES(76,1,1000000044.788,'RB2','StepBegun','{"step": 1, "stress": 250.0, "at_cycles": 0, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(77,1,1000000044.948,'RB2','Turned','{"cycles": 0, "counter": 0, "turns": 0}');
INSERT INTO "event" VALUES(78,1,1000000044.948,'RB2','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(79,1,1000000045.052,'RB2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(80,1,1000000051.22,'RB2','Stopping','{"reason": "the step is done", "cycles": 300, "counter": 300}');
INSERT INTO "event" VALUES(81,1,1000000052.284,'RB2','Stopped','{"cycles": 314, "counter": 314, "uncounted": 0}');
INSERT INTO "event" VALUES(82,1,1000000052.284,'RB2','Prompted','{"job": "load", "text": "Specimen 5, step 2 of 2: hang 2.162 kg in all (250 MPa), then confirm.", "mass_kg": 2.1623847503205584}');
INSERT INTO "event" VALUES(83,1,1000000052.288,'RB2','StepBegun','{"step": 2, "stress": 250.0, "at_cycles": 314, "mass_kg": 2.1623847503205584, "by": "tester"}');
INSERT INTO "event" VALUES(84,1,1000000052.448,'RB2','Starting','{"cycles": 314, "counter": 314, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(85,1,1000000052.516,'RB2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(86,1,1000000062.972,'RB1','Stopping','{"reason": "the step is done", "cycles": 1214, "counter": 1214}');
INSERT INTO "event" VALUES(87,1,1000000064.036,'RB1','Stopped','{"cycles": 1227, "counter": 1227, "uncounted": 0}');
INSERT INTO "event" VALUES(88,1,1000000064.036,'RB1','Outcome','{"number": 3, "label": "3", "reason": "run-out", "steps": [{"stress": 250.0, "cycles": 314, "uncounted": 0}, {"stress": 250.0, "cycles": 913, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(89,1,1.00000007079163634774e+09,'RB2','Stopping','{"reason": "the step is done", "cycles": 1217, "counter": 1217}');
INSERT INTO "event" VALUES(90,1,1.0000000718716363907e+09,'RB2','Stopped','{"cycles": 1231, "counter": 1231, "uncounted": 0}');
INSERT INTO "event" VALUES(91,1,1.0000000718716363907e+09,'RB2','Outcome','{"number": 5, "label": "5", "reason": "run-out", "steps": [{"stress": 250.0, "cycles": 314, "uncounted": 0}, {"stress": 250.0, "cycles": 917, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(92,1,1.0000000718716363907e+09,NULL,'CampaignEnded','{"reason": "every specimen has been tested"}');
INSERT INTO "event" VALUES(93,1,1.00000007209563636779e+09,NULL,'ControllerStopped','{"reason": "every campaign has ended"}');
INSERT INTO "event" VALUES(94,1,1000000600.0,'RB1','Noted','{"text": "oil on the floor", "by": "a technician"}');
INSERT INTO "event" VALUES(95,1,1000000600.0,NULL,'Acknowledged','{"up_to": 94, "by": "a technician"}');
INSERT INTO "event" VALUES(96,1,1000000600.0,NULL,'Corrected','{"number": 4, "label": "4", "status": "invalid", "steps": [{"stress": 250.0, "cycles": 200, "uncounted": 0}], "by": "a technician", "note": "broke in the grip"}');
CREATE TABLE journal_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT journal_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "journal_version" VALUES('0002');
CREATE TABLE sample (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	station VARCHAR NOT NULL, 
	at FLOAT NOT NULL, 
	specimen INTEGER NOT NULL, 
	cycles BIGINT NOT NULL, 
	speed_rpm FLOAT, 
	current_a FLOAT, 
	peak_kpa FLOAT, temperature_c FLOAT, before_failure BOOLEAN, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "sample" VALUES(1,1,'RB1',1000000000.528,1,0,50.0,0.0,NULL,25.0,0);
INSERT INTO "sample" VALUES(2,1,'RB2',1000000000.788,2,0,95.0,0.0,NULL,25.0,0);
INSERT INTO "sample" VALUES(3,1,'RB2',1000000029.992,2,141,50.0,0.0,NULL,25.0,0);
INSERT INTO "sample" VALUES(4,1,'RB1',1000000030.556,1,468,50.0,0.0,NULL,70.0,0);
INSERT INTO "sample" VALUES(5,1,'RB2',1000000034.988,2,321,1250.0,6.00000000000000088817e-01,NULL,25.0,0);
INSERT INTO "sample" VALUES(6,1,'RB1',1000000030.756,1,471,1250.0,6.00000000000000088817e-01,NULL,70.0,1);
INSERT INTO "sample" VALUES(7,1,'RB1',1000000030.956,1,478,2450.0,1.1,NULL,70.0,1);
INSERT INTO "sample" VALUES(8,1,'RB1',1000000031.156,1,488,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(9,1,'RB1',1000000031.356,1,498,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(10,1,'RB1',1000000031.556,1,508,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(11,1,'RB1',1000000031.756,1,518,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(12,1,'RB1',1000000031.956,1,528,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(13,1,'RB1',1000000032.156,1,538,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(14,1,'RB1',1000000032.356,1,548,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(15,1,'RB1',1000000032.556,1,558,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(16,1,'RB1',1000000032.756,1,568,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(17,1,'RB1',1000000032.956,1,578,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(18,1,'RB1',1000000033.156,1,588,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(19,1,'RB1',1.00000003338545453545e+09,1,600,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(20,1,'RB1',1.00000003353745448584e+09,1,608,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(21,1,'RB1',1.00000003373745453361e+09,1,618,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(22,1,'RB1',1.00000003393745458127e+09,1,628,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(23,1,'RB1',1.00000003413745450968e+09,1,638,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(24,1,'RB1',1.00000003433745455745e+09,1,648,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(25,1,'RB1',1.00000003453745448585e+09,1,658,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(26,1,'RB1',1000000034.788,1,670,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(27,1,'RB1',1000000034.948,1,678,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(28,1,'RB1',1000000035.148,1,688,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(29,1,'RB1',1000000035.348,1,698,3000.0,1.40000000000000013322e+00,NULL,70.0,1);
INSERT INTO "sample" VALUES(30,1,'RB1',1000000036.988,3,1,50.0,0.0,NULL,70.0,0);
INSERT INTO "sample" VALUES(31,1,'RB2',1000000030.2,2,145,1250.0,6.00000000000000088817e-01,NULL,25.0,1);
INSERT INTO "sample" VALUES(32,1,'RB2',1000000030.36,2,151,2450.0,1.1,NULL,25.0,1);
INSERT INTO "sample" VALUES(33,1,'RB2',1000000030.588,2,162,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(34,1,'RB2',1000000030.788,2,172,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(35,1,'RB2',1000000030.988,2,182,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(36,1,'RB2',1000000031.188,2,192,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(37,1,'RB2',1000000031.388,2,202,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(38,1,'RB2',1000000031.588,2,212,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(39,1,'RB2',1000000031.788,2,222,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(40,1,'RB2',1000000031.988,2,232,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(41,1,'RB2',1000000032.188,2,242,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(42,1,'RB2',1000000032.388,2,252,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(43,1,'RB2',1000000032.588,2,262,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(44,1,'RB2',1000000032.788,2,272,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(45,1,'RB2',1000000032.988,2,282,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(46,1,'RB2',1000000033.188,2,292,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(47,1,'RB2',1.0000000333294545412e+09,2,298,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(48,1,'RB2',1000000034.812,2,318,95.0,0.0,NULL,25.0,1);
INSERT INTO "sample" VALUES(49,1,'RB2',1000000035.188,2,328,2450.0,1.1,NULL,25.0,1);
INSERT INTO "sample" VALUES(50,1,'RB2',1000000035.388,2,338,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(51,1,'RB2',1000000035.62,2,348,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(52,1,'RB2',1000000035.78,2,357,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(53,1,'RB2',1000000035.972,2,367,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(54,1,'RB2',1000000036.18,2,377,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(55,1,'RB2',1000000036.38,2,387,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(56,1,'RB2',1000000036.58,2,397,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(57,1,'RB2',1000000036.824,2,409,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(58,1,'RB2',1000000037.012,2,419,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(59,1,'RB2',1000000037.212,2,428,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(60,1,'RB2',1000000037.412,2,438,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(61,1,'RB2',1000000037.612,2,448,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(62,1,'RB2',1000000037.812,2,458,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(63,1,'RB2',1000000038.012,2,468,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(64,1,'RB2',1000000040.036,4,20,3000.0,1.40000000000000013322e+00,NULL,25.0,0);
INSERT INTO "sample" VALUES(65,1,'RB1',1000000041.956,3,240,3000.0,1.40000000000000013322e+00,NULL,70.0,0);
INSERT INTO "sample" VALUES(66,1,'RB2',1000000039.452,4,1,95.0,0.0,NULL,25.0,1);
INSERT INTO "sample" VALUES(67,1,'RB2',1000000039.636,4,3,1250.0,6.00000000000000088817e-01,NULL,25.0,1);
INSERT INTO "sample" VALUES(68,1,'RB2',1000000039.836,4,10,2450.0,1.1,NULL,25.0,1);
INSERT INTO "sample" VALUES(69,1,'RB2',1000000040.236,4,30,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(70,1,'RB2',1000000040.436,4,40,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(71,1,'RB2',1000000040.636,4,50,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(72,1,'RB2',1000000040.836,4,60,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(73,1,'RB2',1000000041.036,4,70,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(74,1,'RB2',1000000041.236,4,80,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(75,1,'RB2',1000000041.436,4,90,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(76,1,'RB2',1000000041.636,4,100,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(77,1,'RB2',1000000041.836,4,110,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(78,1,'RB2',1000000042.036,4,120,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(79,1,'RB2',1000000042.236,4,130,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(80,1,'RB2',1000000042.436,4,140,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(81,1,'RB2',1000000042.636,4,150,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(82,1,'RB2',1000000042.836,4,160,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(83,1,'RB2',1000000043.036,4,170,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(84,1,'RB2',1000000043.276,4,182,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(85,1,'RB2',1000000043.476,4,192,3000.0,1.40000000000000013322e+00,NULL,25.0,1);
INSERT INTO "sample" VALUES(86,1,'RB2',1000000045.22,5,3,1250.0,6.00000000000000088817e-01,NULL,25.0,0);
INSERT INTO "sample" VALUES(87,1,'RB1',1000000046.964,3,413,3000.0,1.40000000000000013322e+00,NULL,70.0,0);
INSERT INTO "sample" VALUES(88,1,'RB2',1000000050.22,5,250,3000.0,1.40000000000000013322e+00,NULL,25.0,0);
INSERT INTO "sample" VALUES(89,1,'RB1',1000000051.964,3,663,3000.0,1.40000000000000013322e+00,NULL,70.0,0);
INSERT INTO "sample" VALUES(90,1,'RB2',1000000055.324,5,443,3000.0,1.40000000000000013322e+00,NULL,25.0,0);
INSERT INTO "sample" VALUES(91,1,'RB1',1000000057.172,3,924,3000.0,1.40000000000000013322e+00,NULL,70.0,0);
INSERT INTO "sample" VALUES(92,1,'RB2',1000000060.324,5,693,3000.0,1.40000000000000013322e+00,NULL,25.0,0);
INSERT INTO "sample" VALUES(93,1,'RB1',1000000062.172,3,1174,3000.0,1.40000000000000013322e+00,NULL,70.0,0);
INSERT INTO "sample" VALUES(94,1,'RB2',1000000065.548,5,955,3000.0,1.40000000000000013322e+00,NULL,25.0,0);
INSERT INTO "sample" VALUES(95,1,'RB2',1000000070.548,5,1205,3000.0,1.40000000000000013322e+00,NULL,25.0,0);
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
	counted_at FLOAT NOT NULL, warning VARCHAR, link VARCHAR, read_at FLOAT, speed_rpm FLOAT, current_a FLOAT, peak_kpa FLOAT, temperature_c FLOAT, 
	PRIMARY KEY (campaign_id, name), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "station" VALUES(1,'RB1','idle',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,1.00000007195963633061e+09,NULL,'ok',1000000600.0,0.0,0.0,NULL,70.0);
INSERT INTO "station" VALUES(1,'RB2','idle',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,1.00000007199963641165e+09,NULL,'ok',1000000600.0,0.0,0.0,NULL,25.0);
CREATE INDEX event_by_kind ON event (campaign_id, kind);
CREATE INDEX sample_by_station ON sample (campaign_id, station, at);
CREATE INDEX command_by_state ON command (state);
COMMIT;
