<?xml version="1.0" encoding="UTF-8"?>
<!-- Comments that Markdown, rustdoc or rustc would read as code, links, lists or HTML. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1" comment='Summary.&#10;&#10;    panic!("indented");&#10;&#10;&#9;panic!("tab");'>
    <documentation name="[Title] `one`">
      First line.
    
          panic!("documentation");
    </documentation>
    <service name="Bench" number="1">
      <capabilitySet number="1">
        <requestIP name="get" number="1" comment='```&#10;panic!("fenced");&#10;```&#10;~~~rust&#10;panic!("tildes");&#10;~~~'>
          <messages>
            <request>
              <field name="input" comment='Summary.&#10;&#10;    panic!("indented");&#10;&#10;&#9;panic!("tab");'>
                <type area="MAL" name="Integer"/>
              </field>
            </request>
            <response>
              <field name="output" comment="# Title&#10;- one&#10;more&#10;1. two&#10;&gt; three&#10;===&#10;---">
                <type area="MAL" name="Integer"/>
              </field>
            </response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
    <dataTypes>
      <composite name="Notes" shortFormPart="1" comment='```&#10;panic!("fenced");&#10;```&#10;~~~rust&#10;panic!("tildes");&#10;~~~'>
        <field name="indented" comment='Summary.&#10;&#10;    panic!("indented");&#10;&#10;&#9;panic!("tab");'>
          <type area="MAL" name="Integer"/>
        </field>
        <field name="fenced" comment='```&#10;panic!("fenced");&#10;```&#10;~~~rust&#10;panic!("tildes");&#10;~~~'>
          <type area="MAL" name="Integer"/>
        </field>
        <field name="links" comment="Speed [m/s], see [4], [text](target), ![image](target) and [^1].&#10;[4]: target">
          <type area="MAL" name="Integer"/>
        </field>
        <field name="html" comment="&lt;ul&gt;&lt;li&gt;List&lt;Probe&gt;&lt;/li&gt;&lt;/ul&gt; &lt;script&gt;x&lt;/script&gt; &amp;amp;">
          <type area="MAL" name="Integer"/>
        </field>
        <field name="urls" comment="At https://example.org/a_b and &lt;http://example.org&gt;.">
          <type area="MAL" name="Integer"/>
        </field>
        <field name="emphasis" comment="Use '*' or '*', _this_, `that` and a | b \"><type area="MAL" name="Integer"/></field>
        <field name="blocks" comment="# Title&#10;- one&#10;more&#10;1. two&#10;&gt; three&#10;===&#10;---">
          <type area="MAL" name="Integer"/>
        </field>
        <field name="source" comment='/ */ /* "quoted" {braces}&#13;} fn main() {'><type area="MAL" name="Integer"/></field>
        <field name="invisible" comment="“Curly” &#x202E;reversed&#x202C; zero&#x200B;width"><type area="MAL" name="Integer"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
