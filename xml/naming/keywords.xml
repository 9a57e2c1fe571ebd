<?xml version="1.0" encoding="UTF-8"?>
<!-- The keywords of editions 2021 and 2024, as names of every kind. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Crate" number="100" version="1">
    <service name="Mod" number="1">
      <capabilitySet number="1">
        <requestIP name="move" number="1">
          <messages>
            <request>
              <field name="self"><type area="MAL" name="Integer"/></field>
              <field name="type"><type area="MAL" name="Integer"/></field>
              <field name="gen"><type area="MAL" name="Integer"/></field>
            </request>
            <response><field name="async"><type area="MAL" name="Integer"/></field></response>
          </messages>
          <errors><errorRef><type area="Crate" name="Self"/></errorRef></errors>
        </requestIP>
        <requestIP name="self" number="2">
          <messages>
            <request/>
            <response><field name="super"><type area="MAL" name="Integer"/></field></response>
          </messages>
          <errors><errorRef><type area="Crate" name="Self"/></errorRef></errors>
        </requestIP>
      </capabilitySet>
    </service>
    <service name="Super" number="2"/>
    <service name="Self" number="3"/>
    <dataTypes>
      <composite name="Words" shortFormPart="1">
        <field name="abstract" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="as" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="async" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="await" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="become" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="box" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="break" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="const" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="continue" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="crate" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="do" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="dyn" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="else" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="enum" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="extern" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="false" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="final" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="fn" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="for" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="gen" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="if" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="impl" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="in" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="let" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="loop" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="macro" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="macro_rules" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="match" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="mod" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="move" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="mut" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="override" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="priv" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="pub" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="raw" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="ref" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="return" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="safe" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="self" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="static" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="struct" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="super" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="trait" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="true" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="try" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="type" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="typeof" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="union" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="unsafe" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="unsized" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="use" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="virtual" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="where" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="while" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="yield" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
      <enumeration name="Self" shortFormPart="2">
        <item value="SELF" nvalue="1"/>
        <item value="IN" nvalue="2"/>
        <item value="TRUE" nvalue="3"/>
      </enumeration>
      <composite name="Base">
        <field name="type" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="self" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
      <composite name="Derived" shortFormPart="3">
        <extends><type area="Crate" name="Base"/></extends>
      </composite>
    </dataTypes>
    <errors><error name="Self" number="1"/></errors>
  </area>
  <area name="Gen" number="101" version="1"/>
</specification>
