<?xml version="1.0" encoding="UTF-8"?>
<!-- Names of every kind that differ only in case or in separators. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Bench" number="1">
      <capabilitySet number="1">
        <requestIP name="readAll" number="1">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="read_all" number="2">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
    <service name="bench" number="2"/>
    <dataTypes>
      <composite name="Value" shortFormPart="1">
        <field name="rawID" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="rawId" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="raw_id" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="raw_id_2" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
      <composite name="value" shortFormPart="2">
        <field name="small"><type area="MAL" name="Integer"/></field>
      </composite>
      <composite name="A_B" shortFormPart="3"/>
      <composite name="AB" shortFormPart="4"/>
      <enumeration name="Unit" shortFormPart="5">
        <item value="mV" nvalue="1"/>
        <item value="MV" nvalue="2"/>
        <item value="WarmStandby" nvalue="3"/>
        <item value="WARM_STANDBY" nvalue="4"/>
        <item value="_1" nvalue="5"/>
        <item value="BUS2" nvalue="6"/>
      </enumeration>
    </dataTypes>
    <errors>
      <error name="BUSY" number="1"/>
      <error name="Busy" number="2"/>
    </errors>
  </area>
  <area name="LAB" number="101" version="1"/>
</specification>
