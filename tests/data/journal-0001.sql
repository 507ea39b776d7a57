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
	started_at FLOAT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(controller_id) REFERENCES controller (id)
);
INSERT INTO "campaign" VALUES(1,1,'bottles','
name = "bottles"
rig = "pressure-cycling"
stress_unit = "kPa"

[cycle]
hold_s = 1
vent_s = 0.5
[[profile]]
specimens = 6
steps = [{ stress = 600, cycles = 30 }]

[sequential]
distribution = "weibull"
acceptable = { shape = 2, scale = 2000 }
rejectable = { shape = 2, scale = 1200 }
producer_risk = 0.05
consumer_risk = 0.10

','kPa',6,1,'["PC1", "PC2"]',1,0,1000000000.048);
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
	ended BOOLEAN NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "controller" VALUES(1,'bench-pc',2914,1.79755003431300973892e+09,1);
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
INSERT INTO "event" VALUES(1,1,1000000000.048,NULL,'ControllerStarted','{"version": "0.1.0", "bench_text": "# A bench of simulated machines, written by rig.\nsimulated = true\nsample_s = 5\n\n[link.line1]\nserial = \"line1\"\n\n[[pressure]]\nname = \"PC1\"\nmax_pressure_kpa = 1800.0\nregulator = \"plc\"\ncabinet = \"line1\"\n\n[pressure.plc]\nlink = \"line1\"\nunit = 1\nprofile = \"rig-pressure-plc\"\nchannel = 1\n\n[[pressure]]\nname = \"PC2\"\nmax_pressure_kpa = 1800.0\nregulator = \"plc\"\ncabinet = \"line1\"\n\n[pressure.plc]\nlink = \"line1\"\nunit = 1\nprofile = \"rig-pressure-plc\"\nchannel = 2\n"}');
INSERT INTO "event" VALUES(2,1,1000000000.048,'PC1','Assigned','{"specimen": {"number": 1, "label": "1", "steps": [{"stress": 600.0, "cycles": 30}], "survives_as": "run-out"}}');
INSERT INTO "event" VALUES(3,1,1000000000.048,'PC1','Prompted','{"job": "mount", "text": "Mount specimen 1, then confirm."}');
INSERT INTO "event" VALUES(4,1,1000000000.048,'PC2','Assigned','{"specimen": {"number": 2, "label": "2", "steps": [{"stress": 600.0, "cycles": 30}], "survives_as": "run-out"}}');
INSERT INTO "event" VALUES(5,1,1000000000.048,'PC2','Prompted','{"job": "mount", "text": "Mount specimen 2, then confirm."}');
INSERT INTO "event" VALUES(6,1,1000000000.05,'PC1','Mounted','{"label": "garrafa \u00e7", "diameter_mm": null, "by": "tester"}');
INSERT INTO "event" VALUES(7,1,1000000000.05,'PC1','StepBegun','{"step": 1, "stress": 600.0, "at_cycles": 0, "mass_kg": null, "by": "tester"}');
INSERT INTO "event" VALUES(8,1,1000000000.05,'PC1','Paused','{"reason": "its cabinet is needed for another station"}');
INSERT INTO "event" VALUES(9,1,1000000000.05,'PC2','Mounted','{"label": "2", "diameter_mm": null, "by": "tester"}');
INSERT INTO "event" VALUES(10,1,1000000000.05,'PC2','StepBegun','{"step": 1, "stress": 600.0, "at_cycles": 0, "mass_kg": null, "by": "tester"}');
INSERT INTO "event" VALUES(11,1,1000000000.248,'PC1','Starting','{"cycles": 0, "counter": 0}');
INSERT INTO "event" VALUES(12,1,1000000000.256,'PC2','Starting','{"cycles": 0, "counter": 0}');
INSERT INTO "event" VALUES(13,1,1000000000.344,'PC1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(14,1,1000000000.352,'PC2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(15,1,1000000010.536,'PC1','CountDoubted','{"cycles": 7, "counter": 7, "stalled": false}');
INSERT INTO "event" VALUES(16,1,1000000010.536,'PC1','Stopping','{"reason": "rig fault", "cycles": 7, "counter": 7}');
INSERT INTO "event" VALUES(17,1,1000000010.536,'PC1','Faulted','{"cause": "the counter went from 7 to 0, which cannot be"}');
INSERT INTO "event" VALUES(18,1,1000000010.56,'PC1','Stopped','{"cycles": 7, "counter": 0, "uncounted": 3}');
INSERT INTO "event" VALUES(19,1,1000000010.602,'PC1','Resumed','{"by": "tester"}');
INSERT INTO "event" VALUES(20,1,1000000010.666,'PC1','Starting','{"cycles": 7, "counter": 0}');
INSERT INTO "event" VALUES(21,1,1000000010.718,'PC1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(22,1,1000000010.718,'PC2','Stopping','{"reason": "held", "cycles": 7, "counter": 7}');
INSERT INTO "event" VALUES(23,1,1000000010.718,'PC2','Held','{"reason": "leak", "by": "tester"}');
INSERT INTO "event" VALUES(24,1,1000000010.734,'PC2','Stopped','{"cycles": 7, "counter": 7, "uncounted": 0}');
INSERT INTO "event" VALUES(25,1,1000000010.734,'PC2','Ending','{"reason": "removed", "note": "leaking cap", "by": "tester"}');
INSERT INTO "event" VALUES(26,1,1000000010.734,'PC2','Outcome','{"number": 2, "label": "2", "reason": "removed", "steps": [{"stress": 600.0, "cycles": 7, "uncounted": 0}], "note": "leaking cap", "by": "tester"}');
INSERT INTO "event" VALUES(27,1,1000000010.758,NULL,'Tested','{"outcomes": 1, "verdict": "continue", "llr": -4.3555555555555565e-05, "reason": "the evidence is not yet enough: the LLR of -0.00 is between -2.25 (accept) and 2.89 (reject).", "truncated": false, "running": [["garrafa \u00e7", 7]]}');
INSERT INTO "event" VALUES(28,1,1000000010.758,'PC2','Assigned','{"specimen": {"number": 3, "label": "3", "steps": [{"stress": 600.0, "cycles": 30}], "survives_as": "run-out"}}');
INSERT INTO "event" VALUES(29,1,1000000010.758,'PC2','Prompted','{"job": "vent", "text": "Do NOT open the cabinet: other channels are under pressure. Confirm to vent them for specimen 3."}');
INSERT INTO "event" VALUES(30,1,1000000010.784,'PC2','CabinetAsked','{"by": "tester"}');
INSERT INTO "event" VALUES(31,1,1000000010.784,'PC2','Paused','{"reason": "do not open the cabinet yet: its other channels are venting"}');
INSERT INTO "event" VALUES(32,1,1000000010.784,'PC1','Stopping','{"reason": "its cabinet is needed for another station", "cycles": 7, "counter": 0}');
INSERT INTO "event" VALUES(33,1,1000000011.0,'PC1','Stopped','{"cycles": 7, "counter": 0, "uncounted": 0}');
INSERT INTO "event" VALUES(34,1,1000000011.0,'PC1','Paused','{"reason": "its cabinet is needed for another station"}');
INSERT INTO "event" VALUES(35,1,1000000011.0,'PC2','Prompted','{"job": "mount", "text": "Mount specimen 3, then confirm."}');
INSERT INTO "event" VALUES(36,1,1000000011.084,'PC2','Mounted','{"label": "3", "diameter_mm": null, "by": "tester"}');
INSERT INTO "event" VALUES(37,1,1000000011.084,'PC2','StepBegun','{"step": 1, "stress": 600.0, "at_cycles": 0, "mass_kg": null, "by": "tester"}');
INSERT INTO "event" VALUES(38,1,1000000011.196,'PC1','Starting','{"cycles": 7, "counter": 0}');
INSERT INTO "event" VALUES(39,1,1000000011.236,'PC2','Starting','{"cycles": 0, "counter": 0}');
INSERT INTO "event" VALUES(40,1,1000000011.292,'PC1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(41,1,1000000011.316,'PC2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(42,1,1000000023.516,'PC2','Stopping','{"reason": "the specimen broke", "cycles": 9, "counter": 9}');
INSERT INTO "event" VALUES(43,1,1000000023.516,'PC2','Outcome','{"number": 3, "label": "3", "reason": "broke", "steps": [{"stress": 600.0, "cycles": 9, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(44,1,1000000023.548,NULL,'Tested','{"outcomes": 2, "verdict": "continue", "llr": 1.0214796919764257, "reason": "the evidence is not yet enough: the LLR of 1.02 is between -2.25 (accept) and 2.89 (reject).", "truncated": false, "running": [["garrafa \u00e7", 16]]}');
INSERT INTO "event" VALUES(45,1,1000000023.748,'PC2','Stopped','{"cycles": 9, "counter": 9, "uncounted": 0}');
INSERT INTO "event" VALUES(46,1,1000000023.748,'PC2','Assigned','{"specimen": {"number": 4, "label": "4", "steps": [{"stress": 600.0, "cycles": 30}], "survives_as": "run-out"}}');
INSERT INTO "event" VALUES(47,1,1000000023.748,'PC2','Prompted','{"job": "vent", "text": "Do NOT open the cabinet: other channels are under pressure. Confirm to vent them for specimen 4."}');
INSERT INTO "event" VALUES(48,1,1000000023.984,'PC2','CabinetAsked','{"by": "tester"}');
INSERT INTO "event" VALUES(49,1,1000000023.984,'PC2','Paused','{"reason": "do not open the cabinet yet: its other channels are venting"}');
INSERT INTO "event" VALUES(50,1,1000000023.984,'PC1','Stopping','{"reason": "its cabinet is needed for another station", "cycles": 16, "counter": 9}');
INSERT INTO "event" VALUES(51,1,1000000024.2,'PC1','Stopped','{"cycles": 16, "counter": 9, "uncounted": 0}');
INSERT INTO "event" VALUES(52,1,1000000024.2,'PC1','Paused','{"reason": "its cabinet is needed for another station"}');
INSERT INTO "event" VALUES(53,1,1000000024.2,'PC2','Prompted','{"job": "mount", "text": "Mount specimen 4, then confirm."}');
INSERT INTO "event" VALUES(54,1,1000000024.284,'PC2','Mounted','{"label": "4", "diameter_mm": null, "by": "tester"}');
INSERT INTO "event" VALUES(55,1,1000000024.284,'PC2','StepBegun','{"step": 1, "stress": 600.0, "at_cycles": 0, "mass_kg": null, "by": "tester"}');
INSERT INTO "event" VALUES(56,1,1000000024.396,'PC1','Starting','{"cycles": 16, "counter": 9}');
INSERT INTO "event" VALUES(57,1,1000000024.436,'PC2','Starting','{"cycles": 0, "counter": 0}');
INSERT INTO "event" VALUES(58,1,1000000024.492,'PC1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(59,1,1000000024.516,'PC2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(60,1,1000000029.276,'PC1','Stopping','{"reason": "the specimen broke", "cycles": 20, "counter": 13}');
INSERT INTO "event" VALUES(61,1,1000000029.276,'PC1','Outcome','{"number": 1, "label": "garrafa \u00e7", "reason": "broke", "steps": [{"stress": 600.0, "cycles": 20, "uncounted": 3}], "note": "", "by": null}');
INSERT INTO "event" VALUES(62,1,1000000029.308,NULL,'Tested','{"outcomes": 3, "verdict": "continue", "llr": 2.043031162021675, "reason": "the evidence is not yet enough: the LLR of 2.04 is between -2.25 (accept) and 2.89 (reject).", "truncated": false, "running": [["4", 4]]}');
INSERT INTO "event" VALUES(63,1,1000000029.316,'PC1','Stopped','{"cycles": 20, "counter": 13, "uncounted": 0}');
INSERT INTO "event" VALUES(64,1,1000000029.316,'PC1','Assigned','{"specimen": {"number": 5, "label": "5", "steps": [{"stress": 600.0, "cycles": 30}], "survives_as": "run-out"}}');
INSERT INTO "event" VALUES(65,1,1000000029.316,'PC1','Prompted','{"job": "vent", "text": "Do NOT open the cabinet: other channels are under pressure. Confirm to vent them for specimen 5."}');
INSERT INTO "event" VALUES(66,1,1000000029.384,'PC1','CabinetAsked','{"by": "tester"}');
INSERT INTO "event" VALUES(67,1,1000000029.384,'PC1','Paused','{"reason": "do not open the cabinet yet: its other channels are venting"}');
INSERT INTO "event" VALUES(68,1,1000000029.384,'PC2','Stopping','{"reason": "its cabinet is needed for another station", "cycles": 4, "counter": 4}');
INSERT INTO "event" VALUES(69,1,1000000029.6,'PC2','Stopped','{"cycles": 4, "counter": 4, "uncounted": 0}');
INSERT INTO "event" VALUES(70,1,1000000029.6,'PC2','Paused','{"reason": "its cabinet is needed for another station"}');
INSERT INTO "event" VALUES(71,1,1000000029.6,'PC1','Prompted','{"job": "mount", "text": "Mount specimen 5, then confirm."}');
INSERT INTO "event" VALUES(72,1,1000000029.684,'PC1','Mounted','{"label": "5", "diameter_mm": null, "by": "tester"}');
INSERT INTO "event" VALUES(73,1,1000000029.684,'PC1','StepBegun','{"step": 1, "stress": 600.0, "at_cycles": 0, "mass_kg": null, "by": "tester"}');
INSERT INTO "event" VALUES(74,1,1000000029.796,'PC2','Starting','{"cycles": 4, "counter": 4}');
INSERT INTO "event" VALUES(75,1,1000000029.836,'PC1','Starting','{"cycles": 0, "counter": 0}');
INSERT INTO "event" VALUES(76,1,1000000029.892,'PC2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(77,1,1000000029.916,'PC1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(78,1,1000000040.676,'PC2','Stopping','{"reason": "the specimen broke", "cycles": 12, "counter": 12}');
INSERT INTO "event" VALUES(79,1,1000000040.676,'PC2','Outcome','{"number": 4, "label": "4", "reason": "broke", "steps": [{"stress": 600.0, "cycles": 12, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(80,1,1000000040.708,NULL,'Tested','{"outcomes": 4, "verdict": "reject", "llr": 3.0645970762203225, "reason": "the lives are 21.4 times as likely from a rejectable lot as from an acceptable one (LLR 3.06, at or above 2.89).", "truncated": false, "running": [["5", 8]]}');
INSERT INTO "event" VALUES(81,1,1000000040.708,'PC1','Ending','{"reason": "campaign ended", "note": "the verdict is reject", "by": null}');
INSERT INTO "event" VALUES(82,1,1000000040.708,'PC1','Stopping','{"reason": "campaign ended", "cycles": 8, "counter": 8}');
INSERT INTO "event" VALUES(83,1,1000000040.716,'PC2','Stopped','{"cycles": 12, "counter": 12, "uncounted": 0}');
INSERT INTO "event" VALUES(84,1,1000000040.932,'PC1','Stopped','{"cycles": 8, "counter": 8, "uncounted": 0}');
INSERT INTO "event" VALUES(85,1,1000000040.932,'PC1','Outcome','{"number": 5, "label": "5", "reason": "campaign ended", "steps": [{"stress": 600.0, "cycles": 8, "uncounted": 0}], "note": "the verdict is reject", "by": null}');
INSERT INTO "event" VALUES(86,1,1000000040.932,NULL,'CampaignEnded','{"reason": "the verdict is reject"}');
INSERT INTO "event" VALUES(87,1,1000000041.13,NULL,'ControllerStopped','{"reason": "every campaign has ended"}');
CREATE TABLE journal_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT journal_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "journal_version" VALUES('0001');
CREATE TABLE sample (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	station VARCHAR NOT NULL, 
	at FLOAT NOT NULL, 
	specimen INTEGER NOT NULL, 
	cycles BIGINT NOT NULL, 
	speed_rpm FLOAT, 
	current_a FLOAT, 
	peak_kpa FLOAT, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "sample" VALUES(1,1,'PC1',1000000000.344,1,0,NULL,NULL,0.0);
INSERT INTO "sample" VALUES(2,1,'PC2',1000000000.352,2,0,NULL,NULL,0.0);
INSERT INTO "sample" VALUES(3,1,'PC1',1000000005.336,1,4,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(4,1,'PC2',1000000005.344,2,4,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(5,1,'PC2',1000000010.544,2,7,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(6,1,'PC1',1000000010.718,1,7,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(7,1,'PC2',1000000015.716,3,3,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(8,1,'PC1',1000000015.876,1,10,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(9,1,'PC2',1000000020.916,3,7,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(10,1,'PC1',1000000021.076,1,14,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(11,1,'PC2',1000000025.916,4,1,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(12,1,'PC1',1000000026.076,1,17,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(13,1,'PC2',1000000031.076,4,5,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(14,1,'PC1',1000000031.116,5,1,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(15,1,'PC2',1000000036.076,4,9,NULL,NULL,600.0);
INSERT INTO "sample" VALUES(16,1,'PC1',1000000036.116,5,5,NULL,NULL,600.0);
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
	counted_at FLOAT NOT NULL, 
	PRIMARY KEY (campaign_id, name), 
	FOREIGN KEY(campaign_id) REFERENCES campaign (id)
);
INSERT INTO "station" VALUES(1,'PC1','idle',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,1000000040.932);
INSERT INTO "station" VALUES(1,'PC2','idle',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,1.00000004111599993708e+09);
CREATE INDEX event_by_kind ON event (campaign_id, kind);
CREATE INDEX sample_by_station ON sample (campaign_id, station, at);
CREATE INDEX command_by_state ON command (state);
COMMIT;
