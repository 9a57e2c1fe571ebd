<?xml version="1.0" encoding="UTF-8"?>
<!-- Operations named like the methods that a consumer, a publisher or any value has. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Bench" number="1">
      <capabilitySet number="1">
        <requestIP name="new" number="1">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="connect" number="2">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="close" number="3">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="clone" number="4">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="client" number="5">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="withTimeout" number="6">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="from" number="7">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="into" number="8">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="drop" number="9">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="default" number="10">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="service" number="11">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="provider" number="12">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="deref" number="13">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
    <service name="Feed" number="2">
      <capabilitySet number="1">
        <pubsubIP name="connect" number="1">
          <messages><publishNotify><field name="value"><type area="MAL" name="Integer"/></field></publishNotify></messages>
        </pubsubIP>
      </capabilitySet>
    </service>
  </area>
</specification>
