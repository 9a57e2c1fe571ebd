<?xml version="1.0" encoding="UTF-8"?>
<!-- Subscription keys named like keywords, like each other and like the methods of their struct. MAL v3. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Bench" number="1">
      <capabilitySet number="1">
        <pubsubIP name="type" number="1">
          <messages>
            <subscriptionKeys>
              <field name="self"><type area="MAL" name="Identifier"/></field>
              <field name="rawID"><type area="MAL" name="UInteger"/></field>
              <field name="rawId"><type area="MAL" name="String"/></field>
              <field name="intoValues"><type area="MAL" name="Attribute"/></field>
              <field name="values"><type area="MAL" name="Boolean"/></field>
            </subscriptionKeys>
            <publishNotify><field name="value" canBeNull="false"><type area="MAL" name="Integer"/></field></publishNotify>
          </messages>
        </pubsubIP>
      </capabilitySet>
    </service>
  </area>
</specification>
