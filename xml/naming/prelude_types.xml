<?xml version="1.0" encoding="UTF-8"?>
<!-- Types named like those of the prelude and of the runtime, and services named like primitive types. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="U32" number="1">
      <capabilitySet number="1">
        <requestIP name="get" number="1">
          <messages>
            <request><field name="input"><type area="Lab" name="Option"/></field></request>
            <response><field name="output"><type area="Lab" name="String"/></field></response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
    <service name="Bool" number="2"/>
    <service name="Usize" number="3"/>
    <dataTypes>
      <composite name="Option" shortFormPart="1"/>
      <composite name="Result" shortFormPart="2"/>
      <composite name="Vec" shortFormPart="3"/>
      <composite name="Box" shortFormPart="4"/>
      <composite name="Default" shortFormPart="5"/>
      <composite name="Some" shortFormPart="6"/>
      <composite name="None" shortFormPart="7"/>
      <composite name="Ok" shortFormPart="8"/>
      <composite name="Err" shortFormPart="9"/>
      <composite name="Self" shortFormPart="10"/>
      <composite name="Clone" shortFormPart="11"/>
      <composite name="Debug" shortFormPart="12"/>
      <composite name="From" shortFormPart="13"/>
      <composite name="Into" shortFormPart="14"/>
      <composite name="Send" shortFormPart="15"/>
      <composite name="Sync" shortFormPart="16"/>
      <composite name="Future" shortFormPart="17"/>
      <composite name="Iterator" shortFormPart="18"/>
      <composite name="Element" shortFormPart="19"/>
      <composite name="Encode" shortFormPart="20"/>
      <composite name="Type" shortFormPart="21"/>
      <composite name="S" shortFormPart="22"/>
      <composite name="D" shortFormPart="23"/>
      <enumeration name="Ordering" shortFormPart="30"><item value="LESS" nvalue="1"/></enumeration>
      <composite name="String" shortFormPart="31">
        <field name="text"><type area="MAL" name="String"/></field>
        <field name="option"><type area="Lab" name="Option"/></field>
        <field name="vec"><type area="Lab" name="Vec" list="true"/></field>
        <field name="next"><type area="Lab" name="String"/></field>
        <field name="this" canBeNull="false"><type area="Lab" name="Self"/></field>
        <field name="count" canBeNull="false"><type area="MAL" name="UInteger"/></field>
        <field name="flag" canBeNull="false"><type area="MAL" name="Boolean"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
