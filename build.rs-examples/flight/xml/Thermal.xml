<?xml version="1.0" encoding="UTF-8"?>
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Thermal" number="301" version="1" comment="Keeps a spacecraft's equipment warm.">
    <service name="Heater" number="1" comment="Heats the battery.">
      <capabilitySet number="1">
        <sendIP name="switchOff" number="1" supportInReplay="false" comment="Ends any heating.">
          <messages><send/></messages>
        </sendIP>
        <submitIP name="setTarget" number="2" supportInReplay="false" comment="Sets the temperature to heat to.">
          <messages>
            <submit><field name="celsius"><type area="MAL" name="Short"/></field></submit>
          </messages>
          <errors>
            <errorRef><type area="Thermal" name="OUT_OF_RANGE"/></errorRef>
          </errors>
        </submitIP>
        <requestIP name="read" number="3" supportInReplay="false" comment="Gives the temperature.">
          <messages>
            <request/>
            <response><field name="celsius"><type area="MAL" name="Short"/></field></response>
          </messages>
        </requestIP>
        <invokeIP name="selfTest" number="4" supportInReplay="false" comment="Checks the sensor in the next cycle.">
          <messages>
            <invoke/>
            <acknowledgement/>
            <response><field name="passed"><type area="MAL" name="Boolean"/></field></response>
          </messages>
        </invokeIP>
        <progressIP name="heat" number="5" supportInReplay="false" comment="Heats to the target, reporting each cycle.">
          <messages>
            <progress/>
            <acknowledgement><field name="target"><type area="MAL" name="Short"/></field></acknowledgement>
            <update><field name="celsius"><type area="MAL" name="Short"/></field></update>
            <response/>
          </messages>
          <errors>
            <errorRef><type area="Thermal" name="BUSY"/></errorRef>
            <errorRef><type area="Thermal" name="SWITCHED_OFF"/></errorRef>
          </errors>
        </progressIP>
        <pubsubIP name="monitor" number="6" supportInReplay="false" comment="Reports each change of temperature.">
          <messages>
            <publishNotify><field name="celsius"><type area="MAL" name="Short"/></field></publishNotify>
          </messages>
        </pubsubIP>
      </capabilitySet>
    </service>
    <errors>
      <error name="OUT_OF_RANGE" number="1" comment="The target is missing, or more than the battery can take.">
        <extraInformation comment="The highest target."><type area="MAL" name="Short"/></extraInformation>
      </error>
      <error name="BUSY" number="2" comment="It is heating already."/>
      <error name="SWITCHED_OFF" number="3" comment="The heating was ended before the target."/>
    </errors>
  </area>
</specification>
