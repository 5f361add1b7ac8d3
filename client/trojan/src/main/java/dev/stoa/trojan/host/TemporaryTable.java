package dev.stoa.trojan.host;

import dev.stoa.core.type.DataType;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Rows that the host is given to finish a query with. They last until the transaction ends.
 *
 * @param columns by quoted name, an expression on the source table, under its alias, that has the
 *     right type
 */
public record TemporaryTable(
    String name,
    TableName source,
    String alias,
    Map<String, String> columns,
    List<DataType> types) {
  String definition() {
    return "AS SELECT "
        + columns.entrySet().stream()
            .map(column -> column.getValue() + " AS " + column.getKey())
            .collect(Collectors.joining(", "))
        + " FROM "
        + source
        + " AS "
        + TableName.quote(alias)
        + " WITH NO DATA";
  }
}
