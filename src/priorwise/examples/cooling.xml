<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented example, with invented figures. Rates are per hour. Try:
     priorwise tree cooling.xml with a mission time of 720 hours. -->
<opsa-mef>
  <label>Cooling of a magnetic resonance scanner</label>
  <define-fault-tree name="cooling">
    <define-gate name="overheating">
      <label>The scanner overheats</label>
      <and>
        <gate name="no_chilled_water"/>
        <gate name="no_fallback"/>
      </and>
    </define-gate>
    <define-gate name="no_chilled_water">
      <label>Chilled water is lost</label>
      <or>
        <basic-event name="controller"/>
        <gate name="no_flow"/>
        <gate name="no_chilling"/>
      </or>
    </define-gate>
    <define-gate name="no_flow">
      <label>Neither pump runs</label>
      <and>
        <basic-event name="pump_a"/>
        <or>
          <basic-event name="pump_b"/>
          <house-event name="pump_b_removed"/>
        </or>
      </and>
    </define-gate>
    <define-gate name="no_chilling">
      <label>Two of three compressors fail</label>
      <atleast min="2">
        <basic-event name="compressor_1"/>
        <basic-event name="compressor_2"/>
        <basic-event name="compressor_3"/>
      </atleast>
    </define-gate>
    <define-gate name="no_fallback">
      <label>Mains water does not take over</label>
      <or>
        <basic-event name="mains_valve"/>
        <and>
          <basic-event name="controller"/>
          <basic-event name="operator"/>
        </and>
      </or>
    </define-gate>
    <define-CCF-group name="pumps" model="beta-factor">
      <members>
        <basic-event name="pump_a"/>
        <basic-event name="pump_b"/>
      </members>
      <distribution>
        <exponential><float value="5e-5"/><system-mission-time/></exponential>
      </distribution>
      <factor level="2"><float value="0.1"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-house-event name="pump_b_removed">
      <label>Pump B is away for servicing</label>
      <constant value="false"/>
    </define-house-event>
    <define-parameter name="compressor_rate" unit="hours-1">
      <label>Mean 4e-5, with an error factor of 3; one rate for all three</label>
      <lognormal-deviate>
        <float value="4e-5"/><float value="3"/><float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-basic-event name="compressor_1">
      <exponential><parameter name="compressor_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="compressor_2">
      <exponential><parameter name="compressor_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="compressor_3">
      <exponential><parameter name="compressor_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="controller">
      <label>The controller stops</label>
      <exponential><float value="2e-6"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="mains_valve">
      <label>The mains valve sticks; it is tested every 500 hours</label>
      <periodic-test>
        <float value="1e-4"/><float value="500"/><float value="500"/><system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="operator">
      <label>Nobody opens the valve by hand</label>
      <beta-deviate><float value="2"/><float value="18"/></beta-deviate>
    </define-basic-event>
  </model-data>
</opsa-mef>
