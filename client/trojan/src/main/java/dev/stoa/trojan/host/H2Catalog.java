package dev.stoa.trojan.host;

import dev.stoa.core.type.DataType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads what H2 knows of a table. */
final class H2Catalog {
  private static final String OF_TABLE = " WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?";

  private H2Catalog() {}

  static Optional<HostTable> describe(Host host, TableName table) throws SQLException {
    Object[] name = {table.schema(), table.name()};
    List<String> storage =
        host.texts(
            "SELECT TABLE_TYPE || ' ' || COALESCE(STORAGE_TYPE, '') FROM INFORMATION_SCHEMA.TABLES"
                + OF_TABLE,
            name);
    if (storage.isEmpty()) {
      return Optional.empty();
    }
    // Other modes pad, cut or empty text in ways of their own.
    boolean plainText =
        host.number(
                "SELECT COUNT(*) FROM INFORMATION_SCHEMA.SETTINGS WHERE (SETTING_NAME = 'MODE' AND UPPER(SETTING_VALUE) NOT IN ('REGULAR', 'STRICT', 'LEGACY')) OR (SETTING_NAME = 'COLLATION' AND SETTING_VALUE <> 'OFF')")
            == 0;
    List<String> keyNames = new ArrayList<>();
    try (ResultSet parts =
        host.connection().getMetaData().getPrimaryKeys(null, table.schema(), table.name())) {
      while (parts.next()) {
        if (parts.getString("TABLE_SCHEM").equals(table.schema())) {
          keyNames.add(parts.getString("COLUMN_NAME"));
        }
      }
    }
    List<HostColumn> columns = new ArrayList<>();
    host.query(
        "SELECT COLUMN_NAME, DATA_TYPE, NUMERIC_PRECISION, NUMERIC_SCALE, CHARACTER_MAXIMUM_LENGTH FROM INFORMATION_SCHEMA.COLUMNS"
            + OF_TABLE
            + " ORDER BY ORDINAL_POSITION",
        row -> columns.add(column(columns.size() + 1, row, plainText)),
        name);
    List<Integer> key =
        columns.stream()
            .filter(column -> keyNames.contains(column.name()))
            .map(HostColumn::attribute)
            .toList();
    boolean recorded =
        host.number(
                "SELECT COUNT(*) FROM INFORMATION_SCHEMA.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = ? AND EVENT_OBJECT_TABLE = ? AND TRIGGER_NAME = ?",
                table.schema(),
                table.name(),
                host.sides(table).changes().name())
            > 0;
    StringBuilder definition = new StringBuilder().append(key);
    for (HostColumn column : columns) {
      definition
          .append(TableName.quote(column.name()))
          .append(column.type())
          .append(' ')
          .append(column.padding());
    }
    boolean plain = List.of("BASE TABLE CACHED", "BASE TABLE MEMORY").contains(storage.get(0));
    return Optional.of(
        new HostTable(
            table,
            columns,
            key,
            HostTable.digest(definition),
            recorded,
            plain ? null : "it is not a plain table"));
  }

  private static HostColumn column(int attribute, ResultSet row, boolean plainText)
      throws SQLException {
    String name = row.getString(1);
    String type = row.getString(2);
    // H2 orders text by UTF-16 units.
    HostColumn.Agreement text =
        plainText ? HostColumn.Agreement.EQUALITY : HostColumn.Agreement.NONE;
    return switch (type) {
      case "CHARACTER VARYING" -> new HostColumn(attribute, name, DataType.VARCHAR, text, 0, false);
      case "CHARACTER" ->
          new HostColumn(
              attribute, name, plainText ? DataType.VARCHAR : null, text, row.getInt(5), false);
      case "TINYINT", "SMALLINT" ->
          new HostColumn(attribute, name, DataType.INT, HostColumn.Agreement.ORDER, 0, true);
      case "BOOLEAN" -> HostColumn.of(attribute, name, DataType.BOOLEAN);
      case "INTEGER" -> HostColumn.of(attribute, name, DataType.INT);
      case "BIGINT" -> HostColumn.of(attribute, name, DataType.BIGINT);
      case "DOUBLE PRECISION" -> HostColumn.of(attribute, name, DataType.DOUBLE);
      case "NUMERIC" ->
          HostColumn.of(attribute, name, HostColumn.decimal(row.getInt(3), row.getInt(4)));
      case "BINARY VARYING" -> HostColumn.of(attribute, name, DataType.VARBINARY);
      case "DATE" -> HostColumn.of(attribute, name, DataType.DATE);
      case "TIMESTAMP" -> HostColumn.of(attribute, name, DataType.TIMESTAMP);
      default -> HostColumn.of(attribute, name, null);
    };
  }
}
