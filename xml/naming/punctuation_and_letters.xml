<?xml version="1.0" encoding="UTF-8"?>
<!-- Names with hyphens, dots, digits first, and letters beyond ASCII. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Ground-Lab" number="100" version="1">
    <service name="Bench.2" number="1">
      <capabilitySet number="1">
        <requestIP name="mesure-température" number="1">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
    <dataTypes>
      <composite name="Größe" shortFormPart="1">
        <field name="max-value" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="min.value" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="température" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="温度" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="скорость" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="α" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="µs" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="_" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="_1" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
      <enumeration name="État" shortFormPart="2">
        <item value="PRÊT" nvalue="1"/>
        <item value="1ST" nvalue="2"/>
        <item value="a-b" nvalue="3"/>
        <item value="停止" nvalue="4"/>
      </enumeration>
      <composite name="温度" shortFormPart="3"/>
    </dataTypes>
  </area>
  <area name="Météo" number="101" version="1"/>
</specification>
