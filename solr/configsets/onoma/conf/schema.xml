<?xml version="1.0" encoding="UTF-8"?>
<!--
  Onoma analyses text itself, so Solr only splits at spaces and makes prefixes. A field's suffix gives
  its type, so a new property needs no change here. After any change, raise the number in the name:
  that is how Onoma notices an old index, or an old copy of this folder on a standalone server.
-->
<schema name="onoma-1" version="1.6">
  <uniqueKey>id</uniqueKey>

  <field name="id" type="keyword" docValues="true" stored="true" required="true"/>
  <field name="_version_" type="number" indexed="false"/>
  <!-- "entity" on every document but the one that holds the index's state. -->
  <field name="kind" type="keyword"/>
  <field name="state" type="keyword" indexed="false" stored="true"/>

  <dynamicField name="*_keywords" type="keyword" multiValued="true"/>
  <dynamicField name="*_column" type="keyword" docValues="true"/>
  <dynamicField name="*_columns" type="keyword" docValues="true" multiValued="true"/>
  <dynamicField name="*_prefixes" type="prefixes" multiValued="true"/>
  <dynamicField name="*_words" type="words" multiValued="true"/>
  <dynamicField name="*_number" type="number"/>

  <fieldType name="keyword" class="solr.StrField" stored="false" uninvertible="false" sortMissingLast="true"/>
  <fieldType name="number" class="solr.LongPointField" stored="false" uninvertible="false" docValues="true"
             sortMissingLast="true"/>
  <fieldType name="prefixes" class="solr.TextField" stored="false" uninvertible="false" omitNorms="true"
             omitTermFreqAndPositions="true">
    <analyzer type="index">
      <tokenizer class="solr.KeywordTokenizerFactory"/>
      <filter class="solr.EdgeNGramFilterFactory" minGramSize="1" maxGramSize="24"/>
    </analyzer>
    <analyzer type="query">
      <tokenizer class="solr.KeywordTokenizerFactory"/>
    </analyzer>
  </fieldType>
  <fieldType name="words" class="solr.TextField" stored="false" uninvertible="false" omitNorms="true"
             positionIncrementGap="2">
    <analyzer>
      <tokenizer class="solr.WhitespaceTokenizerFactory" maxTokenLen="8000"/>
    </analyzer>
  </fieldType>
</schema>
