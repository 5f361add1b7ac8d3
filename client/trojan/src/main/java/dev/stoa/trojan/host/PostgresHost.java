package dev.stoa.trojan.host;

import com.google.common.base.Ascii;
import com.google.common.base.Joiner;
import com.google.protobuf.ByteString;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.postgresql.PGConnection;
import org.postgresql.PGStatement;
import org.postgresql.copy.CopyIn;

/** PostgreSQL 15 or later. */
final class PostgresHost extends Host {
  private static final List<String> TRIGGERS = List.of("trojan_changes", "trojan_truncate");

  /**
   * It runs with its owner's rights, so that writers need none on the side tables. If those have
   * been moved or dropped it records nothing, and the signature or their absence tells.
   */
  private static final String RECORDER =
      """
      BEGIN
        IF to_regclass(%1$s) IS NULL THEN RETURN NULL; END IF;
        IF TG_OP = 'TRUNCATE' THEN TRUNCATE %2$s, %3$s; END IF;
        IF TG_OP IN ('UPDATE', 'DELETE') THEN INSERT INTO %2$s VALUES (-1, OLD::text); END IF;
        IF TG_OP IN ('UPDATE', 'INSERT') THEN INSERT INTO %2$s VALUES (1, NEW::text); END IF;
        RETURN NULL;
      END\
      """;

  private static final Pattern TOTAL_COST =
      Pattern.compile("\\(cost=[\\d.]+?\\.\\.([\\d.]+) rows=(\\d+)");
  private static final double NANOS_PER_COST = 2000;
  private static final int MAX_UNANALYSED_ROWS = 100;
  private static final int COPY_CHARACTERS = 1 << 15;

  PostgresHost(Connection connection) {
    super(connection);
  }

  @Override
  public String fold(String name) {
    return Ascii.toLowerCase(name);
  }

  @Override
  public TableName resolve(List<String> name) throws SQLException {
    if (name.size() > 1) {
      return new TableName(name.get(0), name.get(1));
    }
    List<String> schema =
        texts(
            "SELECT coalesce((SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = to_regclass(?)), current_schema(), 'public')",
            TableName.quote(name.get(0)));
    return new TableName(schema.get(0), name.get(0));
  }

  @Override
  public boolean exists(TableName table) throws SQLException {
    // By name and as text, since the host would cut a long name to that of another table.
    return number(
            "SELECT count(*) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = to_regclass(?) AND relname::text = ?",
            table.toString(),
            table.name())
        > 0;
  }

  @Override
  public boolean hasColumns(TableName table) throws SQLException {
    SideTables sides = sides(table);
    return number(
            "SELECT count(DISTINCT to_regclass(n)) FROM unnest(ARRAY[?, ?, ?, ?]) n WHERE has_table_privilege(to_regclass(n), 'SELECT')",
            table.toString(),
            sides.blobs().toString(),
            sides.changes().toString(),
            sides.info().toString())
        == 4;
  }

  @Override
  public Optional<HostTable> describe(TableName table) throws SQLException {
    return PostgresCatalog.describe(this, table, TRIGGERS);
  }

  @Override
  public void createSides(TableName table) throws SQLException {
    super.createSides(table);
    execute("ALTER TABLE " + sides(table).blobs() + " ALTER blob_data SET STORAGE EXTERNAL");
  }

  /** Making a trigger waits for open writers. */
  @Override
  public void record(TableName table) throws SQLException {
    SideTables sides = sides(table);
    String function = sides.changes() + "()";
    execute("DROP FUNCTION IF EXISTS " + function + " CASCADE");
    execute(
        "CREATE FUNCTION "
            + function
            + " RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp"
            + " SET datestyle = 'ISO' SET extra_float_digits = 3 SET bytea_output = 'hex' AS "
            + literal(
                RECORDER.formatted(
                    literal(sides.changes().toString()), sides.changes(), sides.blobs())));
    // It may have had columns under another name.
    for (String stale :
        texts(
            "SELECT tgname FROM pg_trigger WHERE tgrelid = to_regclass(?) AND tgname IN (?, ?)",
            table.toString(),
            TRIGGERS.get(0),
            TRIGGERS.get(1))) {
      execute("DROP TRIGGER " + TableName.quote(stale) + " ON " + table);
    }
    execute("REVOKE ALL ON FUNCTION " + function + " FROM PUBLIC");
    execute(
        "CREATE TRIGGER "
            + TRIGGERS.get(0)
            + " AFTER INSERT OR UPDATE OR DELETE ON "
            + table
            + " FOR EACH ROW EXECUTE FUNCTION "
            + function);
    execute(
        "CREATE TRIGGER "
            + TRIGGERS.get(1)
            + " AFTER TRUNCATE ON "
            + table
            + " EXECUTE FUNCTION "
            + function);
    for (String trigger : TRIGGERS) {
      execute("ALTER TABLE " + table + " ENABLE ALWAYS TRIGGER " + trigger); // For replication too.
    }
  }

  @Override
  public void dropAll(TableName table) throws SQLException {
    execute("DROP FUNCTION IF EXISTS " + sides(table).changes() + "() CASCADE");
    super.dropAll(table);
  }

  @Override
  public Transaction beginReading(List<TableName> tables) throws SQLException {
    String isolation =
        connection.getAutoCommit() ? "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; " : "";
    // TRUNCATE and ALTER respect no snapshot, so the lock must come before it.
    return started(
        begin(),
        () ->
            execute(
                isolation
                    + "LOCK TABLE "
                    + Joiner.on(", ").join(tables)
                    + " IN ACCESS SHARE MODE"));
  }

  @Override
  public Transaction beginRefreshing(TableName table) throws SQLException {
    return started(
        beginReading(List.of(table)),
        () -> execute("LOCK TABLE " + sides(table).info() + " IN EXCLUSIVE MODE"));
  }

  @Override
  public boolean keepsSnapshot() throws SQLException {
    return connection.getTransactionIsolation() >= Connection.TRANSACTION_REPEATABLE_READ;
  }

  @Override
  public boolean isolatesStatements() {
    return true;
  }

  @Override
  public boolean truncatesSilently() {
    return false;
  }

  @Override
  public String alwaysAnew() {
    return "TRUE";
  }

  @Override
  public String binaryType() {
    return "BYTEA";
  }

  @Override
  public void scan(TableName table, List<HostColumn> columns, RowReader reader)
      throws SQLException {
    execute("SET LOCAL synchronize_seqscans = off");
    query("SELECT " + names(columns) + " FROM " + table, reader);
  }

  @Override
  public PreparedStatement prepareForBlobs(String sql) throws SQLException {
    PreparedStatement statement = super.prepareForBlobs(sql);
    PGStatement own = statement.unwrap(PGStatement.class);
    if (own.getPrepareThreshold() != 0) { // Zero is for poolers that keep no prepared statements.
      own.setPrepareThreshold(-1); // Else the first blobs come as text.
    }
    return statement;
  }

  @Override
  public Forecast forecast(String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet plan = statement.executeQuery("EXPLAIN " + sql)) {
      Matcher cost = TOTAL_COST.matcher(plan.next() ? plan.getString(1) : "");
      return cost.find()
          ? new Forecast(
              NANOS_PER_COST * Double.parseDouble(cost.group(1)), Double.parseDouble(cost.group(2)))
          : new Forecast(0, 0);
    }
  }

  @Override
  public double nanosToScanRow() {
    return 60;
  }

  @Override
  public double nanosToTakeRow(int columns) {
    return 300 + 150.0 * columns;
  }

  @Override
  public String temporary(String name) {
    return "pg_temp." + TableName.quote(name);
  }

  @Override
  public void handOver(TemporaryTable table, List<Batch> rows) throws SQLException {
    if (number(
            "SELECT (current_setting('transaction_read_only') = 'off' AND has_database_privilege(current_database(), 'TEMP'))::int")
        == 0) {
      throw new Unsuited("this session may not make a temporary table");
    }
    execute(
        "CREATE TEMPORARY TABLE "
            + TableName.quote(table.name())
            + " ON COMMIT DROP "
            + table.definition());
    CopyIn copy =
        connection
            .unwrap(PGConnection.class)
            .getCopyAPI()
            .copyIn("COPY " + temporary(table.name()) + " FROM STDIN");
    try {
      StringBuilder lines = new StringBuilder();
      for (Batch batch : rows) {
        for (int row = 0; row < batch.rows(); row++) {
          appendLine(table.types(), batch, row, lines);
          if (lines.length() >= COPY_CHARACTERS) {
            send(lines, copy);
          }
        }
      }
      send(lines, copy);
      copy.endCopy();
    } finally {
      if (copy.isActive()) {
        copy.cancelCopy();
      }
    }
    if (rows.stream().mapToLong(Batch::rows).sum() > MAX_UNANALYSED_ROWS) {
      analyse(table);
    }
  }

  /** A small sample tells the planner which side of a join is the smaller. */
  private void analyse(TemporaryTable table) throws SQLException {
    String name = temporary(table.name());
    String samples =
        table.columns().keySet().stream()
            .map(column -> " ALTER " + column + " SET STATISTICS 5")
            .collect(Collectors.joining(","));
    execute("ALTER TABLE " + name + samples + "; ANALYZE " + name);
  }

  /**
   * The default cost is that of a spinning disk, and has a few rows joined by reading a whole
   * table, which beside a temporary one is never done in parallel. An operator's own value stays.
   */
  @Override
  public void favourIndexes() throws SQLException {
    execute(
        "SELECT set_config(name, '1.1', true) FROM pg_settings WHERE name = 'random_page_cost' AND source = 'default'");
  }

  @Override
  public String average(String sum, String count, ResultColumn result) {
    return "CAST(" + sum + " AS NUMERIC) / NULLIF(" + count + ", 0)";
  }

  @Override
  public Optional<Average> average(ResultColumn result) {
    return Optional.empty();
  }

  @Override
  public boolean padsLiterals() {
    return true;
  }

  @Override
  public boolean matchesCodePoints() {
    return true;
  }

  @Override
  int maxNameBytes() {
    return 63;
  }

  private static void appendLine(List<DataType> types, Batch batch, int row, StringBuilder lines) {
    for (int column = 0; column < types.size(); column++) {
      DataType type = types.get(column);
      Object value = Values.get(type, batch.column(column), row);
      if (value == null) {
        lines.append("\\N");
      } else if (value instanceof ByteString bytes) {
        lines.append("\\\\x").append(HexFormat.of().formatHex(bytes.toByteArray()));
      } else if (value instanceof String text) {
        lines.append(
            text.replace("\\", "\\\\")
                .replace("\t", "\\t")
                .replace("\n", "\\n")
                .replace("\r", "\\r"));
      } else {
        lines.append(ValueText.format(type, value));
      }
      lines.append(column == types.size() - 1 ? '\n' : '\t');
    }
  }

  private static void send(StringBuilder lines, CopyIn copy) throws SQLException {
    byte[] bytes = lines.toString().getBytes(StandardCharsets.UTF_8);
    copy.writeToCopy(bytes, 0, bytes.length);
    lines.setLength(0);
  }

  /** Means the same whatever standard_conforming_strings is. */
  private static String literal(String text) {
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
  }
}
