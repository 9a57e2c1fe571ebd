<?xml version="1.0" encoding="UTF-8"?>
<!-- One name for types of two services, for errors of two areas, and for a type of ours and of the MAL. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Left" number="1">
      <capabilitySet number="1">
        <submitIP name="check" number="1">
          <messages><submit/></messages>
          <errors>
            <errorRef><type area="Lab" name="BUSY"/></errorRef>
            <errorRef>
              <type area="Ops" name="BUSY"/>
              <extraInformation><type area="MAL" name="String"/></extraInformation>
            </errorRef>
            <errorRef>
              <type area="MAL" name="UNKNOWN"/>
              <extraInformation><type area="MAL" name="UInteger" list="true"/></extraInformation>
            </errorRef>
          </errors>
        </submitIP>
      </capabilitySet>
      <dataTypes>
        <composite name="Window" shortFormPart="1">
          <extends><type area="Lab" name="Part"/></extends>
          <field name="left" canBeNull="false"><type area="MAL" name="Integer"/></field>
        </composite>
      </dataTypes>
    </service>
    <service name="Right" number="2">
      <dataTypes>
        <composite name="Window" shortFormPart="1">
          <extends><type area="Lab" name="Part"/></extends>
          <field name="right" canBeNull="false"><type area="MAL" name="Integer"/></field>
        </composite>
      </dataTypes>
    </service>
    <dataTypes>
      <composite name="Part"/>
      <composite name="Pair" shortFormPart="1">
        <field name="inner" canBeNull="false"><type area="MAL" name="Pair"/></field>
      </composite>
    </dataTypes>
    <errors><error name="BUSY" number="1"/></errors>
  </area>
  <area name="Ops" number="101" version="1">
    <errors><error name="BUSY" number="2"/></errors>
  </area>
</specification>
