<?xml version="1.0" encoding="UTF-8"?>
<!-- An error: references name no version, so they could mean either. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1"/>
  <area name="Lab" number="100" version="2"/>
</specification>
