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
INSERT INTO "campaign" VALUES(1,1,'bottles','
name = "bottles"
rig = "pressure-cycling"
stress_unit = "kPa"

[cycle]
hold_s = 1
vent_s = 0.5
[[profile]]
specimens = 3
steps = [{ stress = 600, cycles = 100 }]
','kPa',3,0,'["PC1", "PC2"]',1,0,1000000000.032,NULL);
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
INSERT INTO "controller" VALUES(1,'bench',1,1.79771914701088380813e+09,0,NULL,19,NULL);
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
INSERT INTO "event" VALUES(1,1,1000000000.032,NULL,'ControllerStarted','{"version": "0.1.0", "bench_text": "# A bench of simulated machines, written by rig.\nsimulated = true\nsample_s = 5\n\n[link.line1]\nserial = \"line1\"\nframing = \"rtu\"\n\n[[pressure]]\nname = \"PC1\"\nmax_pressure_kpa = 1800.0\nregulator = \"plc\"\ncabinet = \"PC1\"\n\n[pressure.plc]\nlink = \"line1\"\nunit = 1\nprofile = \"rig-pressure-plc\"\nchannel = 1\n\n[[pressure]]\nname = \"PC2\"\nmax_pressure_kpa = 1800.0\nregulator = \"plc\"\ncabinet = \"PC2\"\n\n[pressure.plc]\nlink = \"line1\"\nunit = 1\nprofile = \"rig-pressure-plc\"\nchannel = 2\n"}');
INSERT INTO "event" VALUES(2,1,1000000000.032,'PC1','Assigned','{"specimen": {"number": 1, "label": "1", "steps": [{"stress": 600.0, "cycles": 100}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(3,1,1000000000.032,'PC1','Prompted','{"job": "mount", "text": "Mount specimen 1, then confirm.", "mass_kg": null}');
INSERT INTO "event" VALUES(4,1,1000000000.032,'PC2','Assigned','{"specimen": {"number": 2, "label": "2", "steps": [{"stress": 600.0, "cycles": 100}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(5,1,1000000000.032,'PC2','Prompted','{"job": "mount", "text": "Mount specimen 2, then confirm.", "mass_kg": null}');
INSERT INTO "event" VALUES(6,1,1000000000.05,'PC1','Mounted','{"label": "1", "diameter_mm": null, "by": "tester", "counter": null}');
INSERT INTO "event" VALUES(7,1,1000000000.05,'PC1','StepBegun','{"step": 1, "stress": 600.0, "at_cycles": 0, "mass_kg": null, "by": "tester"}');
INSERT INTO "event" VALUES(8,1,1000000000.272,'PC1','Turned','{"cycles": 0, "counter": 0, "turns": 0}');
INSERT INTO "event" VALUES(9,1,1000000000.272,'PC1','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(10,1,1000000000.324,'PC1','Running','{"adopted": false}');
INSERT INTO "event" VALUES(11,1,1000000000.324,'PC2','Mounted','{"label": "2", "diameter_mm": null, "by": "tester", "counter": 0}');
INSERT INTO "event" VALUES(12,1,1000000000.324,'PC2','StepBegun','{"step": 1, "stress": 600.0, "at_cycles": 0, "mass_kg": null, "by": "tester"}');
INSERT INTO "event" VALUES(13,1,1000000000.528,'PC2','Starting','{"cycles": 0, "counter": 0, "watchdog_s": 5.0}');
INSERT INTO "event" VALUES(14,1,1000000000.584,'PC2','Running','{"adopted": false}');
INSERT INTO "event" VALUES(15,1,1000000006.784,'PC2','Stopping','{"reason": "the specimen broke", "cycles": 5, "counter": 5}');
INSERT INTO "event" VALUES(16,1,1000000006.784,'PC2','Outcome','{"number": 2, "label": "2", "reason": "broke", "steps": [{"stress": 600.0, "cycles": 5, "uncounted": 0}], "note": "", "by": null}');
INSERT INTO "event" VALUES(17,1,1000000007.0,'PC2','Stopped','{"cycles": 5, "counter": 5, "uncounted": 0}');
INSERT INTO "event" VALUES(18,1,1000000007.0,'PC2','Assigned','{"specimen": {"number": 3, "label": "3", "steps": [{"stress": 600.0, "cycles": 100}], "survives_as": "run-out", "cut_short": false, "on_staircase": false, "station": null}}');
INSERT INTO "event" VALUES(19,1,1000000007.0,'PC2','Prompted','{"job": "mount", "text": "Mount specimen 3, then confirm.", "mass_kg": null}');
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
INSERT INTO "sample" VALUES(1,1,'PC1',1000000000.324,1,0,NULL,NULL,0.0,NULL,0);
INSERT INTO "sample" VALUES(2,1,'PC2',1000000000.584,2,0,NULL,NULL,0.0,NULL,0);
INSERT INTO "sample" VALUES(3,1,'PC1',1000000005.324,1,4,NULL,NULL,600.0,NULL,0);
INSERT INTO "sample" VALUES(4,1,'PC2',1000000005.584,2,4,NULL,NULL,600.0,NULL,0);
INSERT INTO "sample" VALUES(5,1,'PC2',1000000000.784,2,1,NULL,NULL,0.0,NULL,1);
INSERT INTO "sample" VALUES(6,1,'PC2',1000000000.984,2,1,NULL,NULL,0.0,NULL,1);
INSERT INTO "sample" VALUES(7,1,'PC2',1000000001.184,2,1,NULL,NULL,0.0,NULL,1);
INSERT INTO "sample" VALUES(8,1,'PC2',1000000001.384,2,1,NULL,NULL,0.0,NULL,1);
INSERT INTO "sample" VALUES(9,1,'PC2',1000000001.584,2,1,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(10,1,'PC2',1000000001.784,2,1,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(11,1,'PC2',1000000001.984,2,1,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(12,1,'PC2',1000000002.184,2,1,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(13,1,'PC2',1000000002.384,2,2,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(14,1,'PC2',1000000002.584,2,2,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(15,1,'PC2',1000000002.784,2,2,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(16,1,'PC2',1000000002.984,2,2,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(17,1,'PC2',1000000003.184,2,2,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(18,1,'PC2',1000000003.384,2,2,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(19,1,'PC2',1000000003.584,2,2,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(20,1,'PC2',1000000003.784,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(21,1,'PC2',1000000003.984,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(22,1,'PC2',1000000004.184,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(23,1,'PC2',1000000004.384,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(24,1,'PC2',1000000004.584,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(25,1,'PC2',1000000004.784,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(26,1,'PC2',1000000004.984,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(27,1,'PC2',1000000005.184,2,3,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(28,1,'PC2',1000000005.384,2,4,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(29,1,'PC2',1000000005.784,2,4,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(30,1,'PC2',1000000005.984,2,4,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(31,1,'PC2',1000000006.184,2,4,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(32,1,'PC2',1000000006.384,2,4,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(33,1,'PC2',1000000006.584,2,4,NULL,NULL,600.0,NULL,1);
INSERT INTO "sample" VALUES(34,1,'PC1',1000000010.524,1,7,NULL,NULL,600.0,NULL,0);
INSERT INTO "sample" VALUES(35,1,'PC1',1000000015.724,1,11,NULL,NULL,600.0,NULL,0);
INSERT INTO "sample" VALUES(36,1,'PC1',1000000020.924,1,14,NULL,NULL,600.0,NULL,0);
INSERT INTO "sample" VALUES(37,1,'PC1',1000000026.124,1,18,NULL,NULL,600.0,NULL,0);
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
INSERT INTO "station" VALUES(1,'PC1','running',1,'1',1,1,600.0,20,100,NULL,NULL,1000000029.908,NULL,'ok',1.79771914701036071779e+09,NULL,NULL,600.0,NULL);
INSERT INTO "station" VALUES(1,'PC2','waiting',3,'3',0,1,NULL,0,0,'Mount specimen 3, then confirm.',NULL,1000000030.0,NULL,'ok',1.79771914701049876205e+09,NULL,NULL,570.0,NULL);
CREATE INDEX event_by_kind ON event (campaign_id, kind);
CREATE INDEX sample_by_station ON sample (campaign_id, station, at);
CREATE INDEX command_by_state ON command (state);
COMMIT;
