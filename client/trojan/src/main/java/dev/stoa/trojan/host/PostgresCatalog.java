package dev.stoa.trojan.host;

import com.google.common.collect.Comparators;
import dev.stoa.core.type.DataType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads what PostgreSQL knows of a table. */
final class PostgresCatalog {
  /** A catalog row's xmin tells of a change that has since been undone, or that kept the type. */
  private static final String TABLE =
      """
      SELECT c.oid, n.xmin,
        CASE WHEN c.relkind <> 'r' THEN 'it is not a plain table'
          WHEN c.relpersistence <> 'p' THEN 'it is temporary or unlogged'
          WHEN c.relrowsecurity THEN 'it has row-level security'
          WHEN EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) THEN 'other tables inherit from it'
        END,
        (SELECT string_agg(t.xmin::text, ' ' ORDER BY t.tgname) FROM pg_trigger t
          WHERE t.tgrelid = c.oid AND t.tgname IN (?, ?) AND t.tgenabled = 'A' HAVING count(*) = 2),
        current_setting('server_encoding') = 'UTF8'
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = to_regclass(?)
      """;

  /** The columns for a collation's provider and locale differ between versions. */
  private static final String COLUMNS =
      """
      SELECT a.attname, a.attisdropped, a.xmin,
        CASE WHEN t.typnamespace = 'pg_catalog'::regnamespace AND a.attgenerated <> 'v' THEN t.typname ELSE '' END,
        a.atttypmod, o.collisdeterministic,
        CASE WHEN o.collprovider = 'd' THEN
            (SELECT d.datcollate IN ('C', 'POSIX') AND coalesce(to_jsonb(d) ->> 'datlocprovider', 'c') = 'c'
              FROM pg_database d WHERE d.datname = current_database())
          ELSE o.collprovider = 'c' AND o.collcollate IN ('C', 'POSIX') END,
        EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = a.attrelid AND k.contype = 'p' AND a.attnum = ANY (k.conkey))
      FROM pg_attribute a LEFT JOIN pg_type t ON t.oid = a.atttypid LEFT JOIN pg_collation o ON o.oid = a.attcollation
      WHERE a.attrelid = to_regclass(?) AND a.attnum > 0 ORDER BY a.attnum
      """;

  /** What a type modifier has beyond its length, or its precision and scale. */
  private static final int MODIFIER_BIAS = 4;

  private final StringBuilder definition = new StringBuilder();
  private final List<HostColumn> columns = new ArrayList<>();
  private final List<Integer> key = new ArrayList<>();
  private @Nullable String obstacle;
  private boolean recorded;
  private boolean utf8;

  private PostgresCatalog() {}

  static Optional<HostTable> describe(Host host, TableName table, List<String> triggers)
      throws SQLException {
    PostgresCatalog found = new PostgresCatalog();
    host.query(TABLE, found::readTable, triggers.get(0), triggers.get(1), table.toString());
    if (found.definition.isEmpty()) {
      return Optional.empty();
    }
    host.query(COLUMNS, found::readColumn, table.toString());
    return Optional.of(
        new HostTable(
            table,
            found.columns,
            found.key,
            HostTable.digest(found.definition),
            found.recorded,
            found.obstacle));
  }

  private void readTable(ResultSet row) throws SQLException {
    obstacle = row.getString(3);
    recorded = row.getString(4) != null;
    utf8 = row.getBoolean(5);
    definition
        .append(row.getLong(1))
        .append(' ')
        .append(row.getString(2))
        .append(' ')
        .append(row.getString(4));
  }

  private void readColumn(ResultSet row) throws SQLException {
    definition.append(';').append(row.getString(3));
    if (row.getBoolean(2)) {
      return;
    }
    int attribute = columns.size() + 1;
    if (row.getBoolean(8)) {
      key.add(attribute);
      definition.append(" key");
    }
    String name = row.getString(1);
    String type = row.getString(4);
    int modifier = row.getInt(5) - MODIFIER_BIAS;
    HostColumn.Agreement text =
        row.getBoolean(7)
            ? HostColumn.Agreement.ORDER
            : row.getBoolean(6) ? HostColumn.Agreement.EQUALITY : HostColumn.Agreement.NONE;
    if (utf8 && (type.equals("text") || type.equals("varchar"))) {
      columns.add(new HostColumn(attribute, name, DataType.VARCHAR, text, 0, false));
    } else if (utf8 && type.equals("bpchar") && modifier > 0) {
      columns.add(
          new HostColumn(
              attribute,
              name,
              DataType.VARCHAR,
              Comparators.min(text, HostColumn.Agreement.EQUALITY),
              modifier,
              false));
    } else {
      columns.add(
          new HostColumn(
              attribute,
              name,
              typeOf(type, modifier),
              HostColumn.Agreement.ORDER,
              0,
              type.equals("int2")));
    }
  }

  private static @Nullable DataType typeOf(String type, int modifier) {
    return switch (type) {
      case "bool" -> DataType.BOOLEAN;
      case "int2", "int4" -> DataType.INT;
      case "int8" -> DataType.BIGINT;
      case "float8" -> DataType.DOUBLE;
      case "numeric" -> HostColumn.decimal(modifier >> Short.SIZE, modifier & 0xFFFF);
      case "bytea" -> DataType.VARBINARY;
      case "date" -> DataType.DATE;
      case "timestamp" -> DataType.TIMESTAMP;
      default -> null;
    };
  }
}
