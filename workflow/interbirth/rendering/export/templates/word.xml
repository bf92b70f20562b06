<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
{# Each part of a .docx file, as ECMA-376 defines it. Word is strict about the order of elements. #}
{% set schemas = "http://schemas.openxmlformats.org" %}
{% set main = schemas ~ "/wordprocessingml/2006/main" %}
{% set relation = schemas ~ "/officeDocument/2006/relationships" %}
{% set drawing = schemas ~ "/drawingml/2006" %}
{% macro run(text) -%}
{% if text %}<w:r><w:t xml:space="preserve">{{ text | printable }}</w:t></w:r>{% endif %}
{%- endmacro %}
{% macro paragraph(text, style, kept=false) -%}
<w:p><w:pPr><w:pStyle w:val="{{ style }}"/>{% if kept %}<w:keepNext/>{% endif %}</w:pPr>{{ run(text) }}</w:p>
{%- endmacro %}
{# The number is a field, so that Word can refer to it and number it again. #}
{% macro caption(kind, number, title, is_first=true) -%}
<w:p><w:pPr><w:pStyle w:val="Caption"/></w:pPr>{{ run(kind ~ " ") }}
{%- if is_first %}<w:fldSimple w:instr=" SEQ {{ kind }} \* ARABIC ">{{ run(number) }}</w:fldSimple>{% else %}{{ run(number) }}{% endif %}
{{- run(". " ~ title) }}</w:p>
{%- endmacro %}
{% macro page(landscape) -%}
<w:sectPr>
{%- if landscape %}<w:pgSz w:w="16838" w:h="11906" w:orient="landscape"/>{% else %}<w:pgSz w:w="11906" w:h="16838"/>{% endif -%}
<w:pgMar w:top="1134" w:right="1134" w:bottom="1134" w:left="1134" w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>
{%- endmacro %}
{% macro style(id, name, points, before, after, bold=false, more="") -%}
<w:style w:type="paragraph"{% if id.startswith("Table") %} w:customStyle="1"{% endif %} w:styleId="{{ id }}"><w:name w:val="{{ name }}"/><w:qFormat/>
<w:pPr>{% if bold %}<w:keepNext/>{% endif %}<w:spacing w:before="{{ before }}" w:after="{{ after }}" w:line="240" w:lineRule="auto"/>{{ more | safe }}</w:pPr>
<w:rPr><w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/>{% if bold %}<w:b/>{% endif %}<w:sz w:val="{{ 2 * points }}"/><w:szCs w:val="{{ 2 * points }}"/></w:rPr></w:style>
{%- endmacro %}
{% macro cell(text, style, widths, top, bottom, kept=true) -%}
<w:tc><w:tcPr><w:tcW w:w="{{ widths | sum }}" w:type="dxa"/>
{%- if widths | length > 1 %}<w:gridSpan w:val="{{ widths | length }}"/>{% endif %}
{%- if top or bottom %}<w:tcBorders>
{%- if top %}<w:top w:val="single" w:sz="4" w:color="000000"/>{% endif %}
{%- if bottom %}<w:bottom w:val="single" w:sz="4" w:color="000000"/>{% endif %}</w:tcBorders>
{%- endif %}</w:tcPr>{{ paragraph(text, "Table" ~ style, kept) }}</w:tc>
{%- endmacro %}
{% if part == "types" %}
<Types xmlns="{{ schemas }}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="png" ContentType="image/png"/>
<Default Extension="xml" ContentType="application/xml"/>
{% for name, kind in [("document", "document.main"), ("styles", "styles"), ("settings", "settings")] %}
<Override PartName="/word/{{ name }}.xml" ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.{{ kind }}+xml"/>
{% endfor %}
</Types>
{% elif part == "package" %}
<Relationships xmlns="{{ schemas }}/package/2006/relationships">
<Relationship Id="rId1" Type="{{ relation }}/officeDocument" Target="word/document.xml"/>
</Relationships>
{% elif part == "relations" %}
<Relationships xmlns="{{ schemas }}/package/2006/relationships">
<Relationship Id="rId1" Type="{{ relation }}/styles" Target="styles.xml"/>
<Relationship Id="rId2" Type="{{ relation }}/settings" Target="settings.xml"/>
{% for name in images %}
<Relationship Id="{{ name }}" Type="{{ relation }}/image" Target="media/{{ name }}"/>
{% endfor %}
</Relationships>
{% elif part == "settings" %}
<w:settings xmlns:w="{{ main }}"><w:compat>
<w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>
</w:compat></w:settings>
{% elif part == "styles" %}
{# Named styles let an author restyle a whole table at once. #}
<w:styles xmlns:w="{{ main }}">
<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/></w:style>
{{ style("Title", "Title", 16, 0, 240, true) }}
{{ style("Heading1", "heading 1", 13, 240, 80, true, '<w:outlineLvl w:val="0"/>') }}
{{ style("Heading2", "heading 2", 11, 200, 60, true, '<w:outlineLvl w:val="1"/>') }}
{{ style("BodyText", "Body Text", 11, 0, 120) }}
{{ style("Caption", "caption", 10, 200, 80, true) }}
{{ style("Tabletitle", "Table title", 10, 200, 80, true) }}
{{ style("Tablelabel", "Table label", size, 20, 20) }}
{{ style("Tableheading", "Table heading", size, 20, 20, true) }}
{{ style("Tablelevel", "Table level", size, 20, 20, false, '<w:ind w:left="142"/>') }}
{{ style("Tablenumber", "Table number", size, 20, 20, false, '<w:jc w:val="right"/>') }}
{{ style("Tablespan", "Table span", size, 20, 20, false, '<w:jc w:val="center"/>') }}
{{ style("Tablenotes", "Table notes", 8, 60, 360) }}
</w:styles>
{% else %}
<w:document xmlns:w="{{ main }}" xmlns:r="{{ relation }}" xmlns:wp="{{ drawing }}/wordprocessingDrawing" xmlns:a="{{ drawing }}/main" xmlns:pic="{{ drawing }}/picture"><w:body>
{% if methods %}
{{ paragraph(title, "Title") }}
{{ paragraph("Methods", "Heading1") }}
{% for item in methods %}
{% for text in ([item.text] if item.text is defined else item.items) %}
{{ paragraph(text, "Heading2" if item.folded is defined else "BodyText") }}
{% endfor %}
{% endfor %}
<w:p><w:pPr>{{ page(false) }}</w:pPr></w:p>
{% endif %}
{% for exhibit in exhibits %}
{% if exhibit.picture %}
{% set file, extent = "figure-" ~ exhibit.number ~ ".png", 'cx="%d" cy="%d"' | format(*exhibit.extent) | safe %}
<w:p><w:pPr><w:keepNext/></w:pPr><w:r><w:drawing><wp:inline><wp:extent {{ extent }}/>
<wp:docPr id="{{ exhibit.number }}" name="{{ file }}" descr="{{ exhibit.picture.title | printable }}"/>
<a:graphic><a:graphicData uri="{{ drawing }}/picture"><pic:pic>
<pic:nvPicPr><pic:cNvPr id="{{ exhibit.number }}" name="{{ file }}"/><pic:cNvPicPr/></pic:nvPicPr>
<pic:blipFill><a:blip r:embed="{{ file }}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>
<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {{ extent }}/></a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>
</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r></w:p>
{{ caption("Figure", exhibit.number, exhibit.picture.title) }}
{{ paragraph((exhibit.picture.notes + exhibit.picture.warnings) | join(" "), "Tablenotes") }}
{% endif %}
{% for grid, widths in exhibit.parts %}
{% set numeric, has_groups = grid.is_numeric, grid.groups | select | list %}
{{ caption("Table", exhibit.number, grid.title, loop.first) if exhibit.number else paragraph(grid.title, "Tabletitle") }}
<w:tbl><w:tblPr><w:tblW w:w="0" w:type="auto"/><w:tblLayout w:type="fixed"/>
<w:tblCellMar><w:left w:w="50" w:type="dxa"/><w:right w:w="50" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblGrid>{% for width in widths %}<w:gridCol w:w="{{ width }}"/>{% endfor %}</w:tblGrid>
{% if has_groups %}
{% set at = namespace(column=0) %}
<w:tr><w:trPr><w:tblHeader/></w:trPr>
{% for group, size in grid.spans %}
{{ cell(group, "span", widths[at.column:at.column + size], true, group) }}
{% set at.column = at.column + size %}
{% endfor %}
</w:tr>
{% endif %}
<w:tr><w:trPr><w:tblHeader/></w:trPr>
{% for header in grid.headers %}
{{ cell(header, "number" if numeric[loop.index0] else "label", [widths[loop.index0]], not has_groups, true) }}
{% endfor %}
</w:tr>
{% for row in grid.rows %}
{# A table that fits on a page is not broken. #}
{% set role, last, kept = grid.roles[loop.index0], loop.last, loop.length < (25 if exhibit.landscape else 45) or loop.last %}
<w:tr><w:trPr><w:cantSplit/></w:trPr>
{{ cell(row[0], role if role in ("heading", "level") else "label", widths if grid.spans_all_columns(loop.index0) else widths[:1], role == "total", last, kept) }}
{% for text in ([] if grid.spans_all_columns(loop.index0) else row[1:]) %}
{{ cell(text, "number" if numeric[loop.index] else "label", [widths[loop.index]], role == "total", last, kept) }}
{% endfor %}
</w:tr>
{% endfor %}
</w:tbl>
{{ paragraph(grid.notes | join(" "), "Tablenotes") }}
{% endfor %}
{% if loop.last %}
{{ page(exhibit.landscape) }}
{% elif exhibit.landscape != loop.nextitem.landscape %}
<w:p><w:pPr>{{ page(exhibit.landscape) }}</w:pPr></w:p>
{% endif %}
{% endfor %}
</w:body></w:document>
{% endif %}
