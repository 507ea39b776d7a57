(* Reference program for a pressure-cycling PLC, in IEC 61131-3 Structured Text.

   IT HAS NOT RUN ON A PLC, and no compiler has seen it. Try it with no bottle and low pressure first.
   It is not a safety function: hard-wire the emergency stop and the door switch, and fit a relief valve.

   The addresses are OpenPLC's, for rig's profile "openplc". docs/pressure-plc.md gives the sequence of operation.
   Run PROGRAM Bottles as a cyclic task every 20 ms, and set SCAN_MS to match. Pressures are in 0.1 kPa. *)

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
    sensor_good : BOOL;
    door_shut : BOOL;
    supply_good : BOOL;
    power_good : BOOL;   (* the valves' supply, taken after the emergency stop *)
END_VAR
VAR_IN_OUT
    command : INT;
END_VAR
VAR_OUTPUT
    fill_open : BOOL;    (* a normally closed valve from the regulator *)
    vent_shut : BOOL;    (* a normally open valve to the air, so that a power cut vents *)
    regulator : DINT;
    status : INT;
    fault : INT;
    count : DINT;
    last_peak : DINT;
END_VAR
VAR CONSTANT
    SCAN_MS : DINT := 20;
    VENTED_BELOW : DINT := 100;
    IDLE : INT := 0;
    RISING : INT := 1;
    FILLING : INT := 2;
    SEALED : INT := 3;
    VENTING : INT := 4;
    JUDGING : INT := 5;
    JUDGE_MS : DINT := 500;
END_VAR
VAR
    stage : INT;         (* never make this retentive: after a power cut it must be IDLE *)
    burst : BOOL;
    leaked : BOOL;
    last_heartbeat : INT;
    silent_ms : DINT;
    cycle_ms : DINT;
    setpoint : DINT;
    hold_ms : DINT;
    vent_ms : DINT;
    preset : DINT;
    leak_limit : DINT;
    peak : DINT;
    sealed_at : DINT;
    slowly : BOOL;
    judged_ms : DINT;
END_VAR

(* Commands. Settings are taken, and latches cleared, only at rest. *)
IF stage = IDLE THEN
    setpoint := new_setpoint;
    hold_ms := new_hold_ms;
    vent_ms := new_vent_ms;
    preset := new_preset;
    leak_limit := new_leak_limit;
    IF command = 1 THEN
        last_peak := 0;
        IF fault = 0 AND NOT burst AND door_shut AND supply_good AND count < preset AND setpoint > 0 THEN
            stage := RISING;
            cycle_ms := 0;
            silent_ms := 0;
            peak := 0;
        END_IF;
    ELSIF command = 3 THEN
        fault := 0;
        burst := FALSE;
        leaked := FALSE;
    ELSIF command = 4 THEN
        count := 0;
        burst := FALSE;
        leaked := FALSE;
    END_IF;
ELSIF command = 2 AND stage <> JUDGING THEN
    stage := IDLE;
END_IF;
command := 0;

(* Faults of the rig come first, so that none is taken for a burst. *)
IF heartbeat <> last_heartbeat THEN
    last_heartbeat := heartbeat;
    silent_ms := 0;
END_IF;
IF stage <> IDLE THEN
    silent_ms := silent_ms + SCAN_MS;
    cycle_ms := cycle_ms + SCAN_MS;
    IF NOT door_shut THEN
        fault := 2;
    ELSIF NOT power_good THEN
        fault := 7;
    ELSIF NOT supply_good THEN
        fault := 1;
    ELSIF NOT sensor_good THEN
        fault := 5;
    ELSIF stage <> JUDGING AND watchdog_tenths > 0 AND silent_ms > INT_TO_DINT(watchdog_tenths) * 100 THEN
        fault := 3;
    END_IF;
    IF fault <> 0 THEN
        stage := IDLE;
    END_IF;
END_IF;

(* The cycle. *)
IF stage = RISING OR stage = FILLING OR stage = SEALED THEN
    peak := MAX(peak, pressure);
    IF peak * 2 >= setpoint AND pressure * 2 < peak THEN
        slowly := FALSE;
        judged_ms := 0;
        stage := JUDGING;
    ELSIF stage = RISING AND pressure >= setpoint - setpoint / 20 THEN
        count := count + 1;
        stage := FILLING;
    ELSIF stage = RISING AND cycle_ms * 2 >= hold_ms THEN
        fault := 4;
        stage := IDLE;
    ELSIF stage = FILLING AND cycle_ms * 2 >= hold_ms THEN
        sealed_at := pressure;
        stage := SEALED;
    ELSIF stage = SEALED AND leak_limit > 0 AND sealed_at - pressure > leak_limit THEN
        slowly := TRUE;
        judged_ms := 0;
        stage := JUDGING;
    ELSIF stage = SEALED AND cycle_ms >= hold_ms THEN
        stage := VENTING;
    END_IF;
ELSIF stage = JUDGING THEN
    (* Vented already. A switch or a filtered input may yet show that it was the rig. *)
    judged_ms := judged_ms + SCAN_MS;
    IF judged_ms >= JUDGE_MS THEN
        burst := TRUE;
        leaked := slowly;
        stage := IDLE;
    END_IF;
ELSIF stage = VENTING AND cycle_ms >= hold_ms + vent_ms THEN
    IF count >= preset THEN
        stage := IDLE;
    ELSIF pressure * 2 >= setpoint THEN
        fault := 6;
        stage := IDLE;
    ELSE
        stage := RISING;
        cycle_ms := 0;
        peak := 0;
    END_IF;
END_IF;

(* Outputs. *)
IF vent_shut AND (stage = IDLE OR stage >= VENTING) THEN
    last_peak := peak;
END_IF;
fill_open := stage = RISING OR stage = FILLING;
vent_shut := fill_open OR stage = SEALED;
regulator := setpoint;
status := BOOL_TO_INT(stage <> IDLE);
status := status + 2 * BOOL_TO_INT(sensor_good AND NOT vent_shut AND pressure < VENTED_BELOW);
status := status + 4 * BOOL_TO_INT(burst) + 8 * BOOL_TO_INT(NOT door_shut);
status := status + 16 * BOOL_TO_INT(NOT supply_good) + 32 * BOOL_TO_INT(leaked);
END_FUNCTION_BLOCK


(* One channel. For channel n, copy it with 32 (n - 1) added to each %MW and 16 (n - 1) to each %MD. *)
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
    count AT %MD9 : DINT;
    pressure_kpa AT %MD10 : DINT;
    peak_kpa AT %MD11 : DINT;
    watchdog_s AT %MW24 : INT;
    sensor AT %IW0 : UINT;
    door_shut AT %IX0.0 : BOOL;
    supply_good AT %IX0.1 : BOOL;
    power_good AT %IX0.2 : BOOL;
    fill_valve AT %QX0.0 : BOOL;
    vent_valve AT %QX0.1 : BOOL;
    regulator_output AT %QW0 : UINT;
END_VAR
VAR CONSTANT
    (* Examples, for 4-20 mA standing for 0 to 1000 kPa. Use your own modules' and sensor's figures. *)
    AT_4_MA : DINT := 13107;
    AT_20_MA : DINT := 65535;
    AT_3_6_MA : DINT := 11796;
    SPAN : DINT := 10000;
END_VAR
VAR
    bottle : Channel;
END_VAR

watchdog_s := 50;
pressure_kpa := MAX(0, (UINT_TO_DINT(sensor) - AT_4_MA) * SPAN / (AT_20_MA - AT_4_MA));
bottle(
    command := command, heartbeat := heartbeat, watchdog_tenths := watchdog_s,
    new_setpoint := setpoint_kpa, new_hold_ms := hold_s, new_vent_ms := vent_s,
    new_preset := preset, new_leak_limit := leak_kpa,
    pressure := pressure_kpa, sensor_good := UINT_TO_DINT(sensor) >= AT_3_6_MA,
    door_shut := door_shut, supply_good := supply_good, power_good := power_good
);
fill_valve := bottle.fill_open;
vent_valve := bottle.vent_shut;
regulator_output := DINT_TO_UINT(AT_4_MA + MIN(bottle.regulator, SPAN) * (AT_20_MA - AT_4_MA) / SPAN);
status := bottle.status;
fault_code := bottle.fault;
count := bottle.count;
peak_kpa := bottle.last_peak;
END_PROGRAM
