<?xml version="1.0" encoding="UTF-8"?>
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Greeting" number="301" version="1">
    <service name="Greeter" number="1">
      <capabilitySet number="1">
        <requestIP name="greet" number="1" supportInReplay="false" comment="Greets someone by name.">
          <messages>
            <request>
              <field name="name"><type area="MAL" name="String"/></field>
            </request>
            <response>
              <field name="greeting"><type area="MAL" name="String"/></field>
            </response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
  </area>
</specification>
