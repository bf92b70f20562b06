<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
{# Each part of a .docx file, as ECMA-376 defines it. Word is strict about the order of elements. #}
{% set schemas = "http://schemas.openxmlformats.org" %}
{% set main = schemas ~ "/wordprocessingml/2006/main" %}
{% set relation = schemas ~ "/officeDocument/2006/relationships" %}
{% macro paragraph(text, style) -%}
<w:p><w:pPr><w:pStyle w:val="Table{{ style }}"/></w:pPr>{% if text %}<w:r><w:t xml:space="preserve">{{ text }}</w:t></w:r>{% endif %}</w:p>
{%- endmacro %}
{% macro cell(text, style, widths, top, bottom) -%}
<w:tc><w:tcPr><w:tcW w:w="{{ widths | sum }}" w:type="dxa"/>
{%- if widths | length > 1 %}<w:gridSpan w:val="{{ widths | length }}"/>{% endif %}
{%- if top or bottom %}<w:tcBorders>
{%- if top %}<w:top w:val="single" w:sz="4" w:color="000000"/>{% endif %}
{%- if bottom %}<w:bottom w:val="single" w:sz="4" w:color="000000"/>{% endif %}</w:tcBorders>
{%- endif %}</w:tcPr>{{ paragraph(text, style) }}</w:tc>
{%- endmacro %}
{% if part == "types" %}
<Types xmlns="{{ schemas }}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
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
</Relationships>
{% elif part == "settings" %}
<w:settings xmlns:w="{{ main }}"><w:compat>
<w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>
</w:compat></w:settings>
{% elif part == "styles" %}
{# Named styles let an author restyle a whole table at once. #}
<w:styles xmlns:w="{{ main }}">
<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/></w:style>
{% for name in ["title", "label", "heading", "level", "number", "span"] %}
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Table{{ name }}"><w:name w:val="Table {{ name }}"/>
<w:pPr>
{% if name in ("title", "heading") %}<w:keepNext/>{% endif %}
<w:spacing w:before="{{ 200 if name == "title" else 20 }}" w:after="{{ 80 if name == "title" else 20 }}" w:line="240" w:lineRule="auto"/>
{% if name == "level" %}<w:ind w:left="142"/>{% endif %}
{% if name in ("number", "span") %}<w:jc w:val="{{ "right" if name == "number" else "center" }}"/>{% endif %}
</w:pPr>
<w:rPr><w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/>
{% if name in ("title", "heading") %}<w:b/>{% endif %}
<w:sz w:val="{{ 20 if name == "title" else 16 }}"/></w:rPr></w:style>
{% endfor %}
</w:styles>
{% else %}
<w:document xmlns:w="{{ main }}"><w:body>
{% for grid, widths in tables %}
{% set numeric, has_groups = grid.is_numeric, grid.groups | select | list %}
{{ paragraph(grid.title, "title") }}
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
{% set role, last = grid.roles[loop.index0], loop.last %}
<w:tr>
{{ cell(row[0], role if role in ("heading", "level") else "label", widths if grid.spans_all_columns(loop.index0) else widths[:1], role == "total", last) }}
{% for text in ([] if grid.spans_all_columns(loop.index0) else row[1:]) %}
{{ cell(text, "number" if numeric[loop.index] else "label", [widths[loop.index]], role == "total", last) }}
{% endfor %}
</w:tr>
{% endfor %}
</w:tbl>
{{ paragraph(grid.notes | join(" "), "label") }}
{% endfor %}
<w:sectPr>
{% if landscape %}<w:pgSz w:w="16838" w:h="11906" w:orient="landscape"/>{% else %}<w:pgSz w:w="11906" w:h="16838"/>{% endif %}
<w:pgMar w:top="1134" w:right="1134" w:bottom="1134" w:left="1134" w:header="720" w:footer="720" w:gutter="0"/>
</w:sectPr>
</w:body></w:document>
{% endif %}
