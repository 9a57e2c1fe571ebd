<?xml version="1.0" encoding="UTF-8"?>
<!-- Items named like the constants and methods of an enumeration, and like the prelude. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <dataTypes>
      <enumeration name="Mode" shortFormPart="1">
        <item value="SHORT_FORM" nvalue="1"/>
        <item value="LIST_SHORT_FORM" nvalue="2"/>
        <item value="NUMERIC_VALUES" nvalue="3"/>
        <item value="ALL" nvalue="4"/>
        <item value="A_L_L" nvalue="5"/>
        <item value="NVALUE" nvalue="6"/>
        <item value="OK" nvalue="7"/>
        <item value="ERR" nvalue="8"/>
        <item value="SOME" nvalue="9"/>
        <item value="NONE" nvalue="10"/>
        <item value="DEFAULT" nvalue="11"/>
        <item value="ERROR" nvalue="12"/>
        <item value="STRING" nvalue="13"/>
      </enumeration>
    </dataTypes>
  </area>
</specification>
