<?xml version="1.0" encoding="UTF-8"?>
<!-- Areas named like crates, tools, primitive types and files that Cargo or Windows reserves. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Core" number="100" version="1">
    <service name="Core" number="1">
      <capabilitySet number="1">
        <requestIP name="get" number="1">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="octets"><type area="MAL" name="UOctet" list="true"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Std" number="101" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Core" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Alloc" number="102" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Std" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Time" number="103" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Alloc" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="String" number="104" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Time" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="MalRuntime" number="105" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="String" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Serde" number="106" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="MalRuntime" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Rustfmt" number="107" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Serde" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Clippy" number="108" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Rustfmt" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Lib" number="109" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Clippy" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Main" number="110" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Lib" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Mod" number="111" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Main" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Aux" number="112" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Mod" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="U8" number="113" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="Aux" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
  <area name="Areas" number="114" version="1">
    <dataTypes>
      <composite name="Item" shortFormPart="1">
        <field name="previous"><type area="U8" name="Item"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
