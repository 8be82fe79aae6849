<?xml version="1.0" encoding="UTF-8"?>
<config>
  <luceneMatchVersion>9.0</luceneMatchVersion>
  <schemaFactory class="ClassicIndexSchemaFactory"/>
  <directoryFactory name="DirectoryFactory" class="solr.NRTCachingDirectoryFactory"/>

  <updateHandler class="solr.DirectUpdateHandler2">
    <updateLog/>
    <!-- Keeps the update log short. Onoma says when changes become visible. -->
    <autoCommit>
      <maxTime>30000</maxTime>
      <openSearcher>false</openSearcher>
    </autoCommit>
  </updateHandler>

  <query>
    <filterCache maxRamMB="64" autowarmCount="0"/>
    <queryResultCache size="16384" autowarmCount="0"/>
    <useColdSearcher>true</useColdSearcher>
  </query>

  <requestDispatcher>
    <httpCaching never304="true"/>
  </requestDispatcher>

  <requestHandler name="/select" class="solr.SearchHandler">
    <lst name="defaults">
      <str name="echoParams">none</str>
      <str name="indent">false</str>
      <str name="df">kind</str>
    </lst>
    <lst name="invariants">
      <!-- Otherwise Solr replaces ${...} in users' text. -->
      <str name="expandMacros">false</str>
    </lst>
  </requestHandler>
</config>
