<?xml version="1.0" encoding="UTF-8"?>
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema-v003">
  <area name="Lab" number="300" version="1" comment="Equipment of a test bench.">
    <service name="Oven" number="1" comment="Heats a unit under test.">
      <capabilitySet number="1">
        <sendIP name="note" number="1" comment="Adds a line to the oven's log.">
          <messages>
            <send>
              <field name="text" canBeNull="false"><type area="MAL" name="String"/></field>
            </send>
          </messages>
        </sendIP>
        <submitIP name="setTarget" number="2" comment="Sets the temperature to heat to.">
          <messages>
            <submit>
              <field name="celsius" canBeNull="false"><type area="MAL" name="Short"/></field>
            </submit>
          </messages>
          <errors>
            <errorRef><type area="Lab" name="Too Hot"/></errorRef>
          </errors>
        </submitIP>
        <requestIP name="getStatus" number="3" comment="Gives the oven's state.">
          <messages>
            <request/>
            <response>
              <field name="status" canBeNull="false"><type area="Lab" name="Status"/></field>
            </response>
          </messages>
        </requestIP>
        <invokeIP name="selfTest" number="4" comment="Checks the heater.">
          <messages>
            <invoke/>
            <acknowledgement/>
            <response>
              <field name="passed" canBeNull="false"><type area="MAL" name="Boolean"/></field>
            </response>
          </messages>
        </invokeIP>
        <progressIP name="heat" number="5" comment="Heats to the target, reporting each step.">
          <messages>
            <progress/>
            <acknowledgement/>
            <update>
              <field name="celsius" canBeNull="false"><type area="MAL" name="Short"/></field>
            </update>
            <response>
              <field name="status" canBeNull="false"><type area="Lab" name="Status"/></field>
            </response>
          </messages>
        </progressIP>
        <pubsubIP name="monitor" number="6" comment="Reports the readings of the oven's sensors.">
          <messages>
            <subscriptionKeys>
              <field name="sensor"><type area="MAL" name="Identifier"/></field>
            </subscriptionKeys>
            <publishNotify>
              <field name="celsius" canBeNull="false"><type area="MAL" name="Short"/></field>
            </publishNotify>
          </messages>
        </pubsubIP>
      </capabilitySet>
    </service>
    <dataTypes>
      <composite name="Status" shortFormPart="1" comment="The state of the oven.">
        <field name="celsius" canBeNull="false" comment="The temperature inside."><type area="MAL" name="Short"/></field>
        <field name="target" comment="The temperature to heat to, if one is set."><type area="MAL" name="Short"/></field>
      </composite>
    </dataTypes>
    <errors>
      <error name="Too Hot" number="1" comment="The target is more than the oven can take.">
        <extraInformation comment="The highest target."><type area="MAL" name="Short"/></extraInformation>
      </error>
    </errors>
  </area>
</specification>
