package dev.stoa.trojan.host;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.vector.Batch;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.JDBCType;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** H2, in this process or as a server that has this module on its class path. */
final class H2Host extends Host {
  private static final int SNAPSHOT = 6;
  private static final int CONCURRENT_UPDATE = 40001;
  private static final int LOCK_TIMEOUT = 50200;
  private static final Duration PATIENCE = Duration.ofMinutes(10);
  private static final Duration POLL = Duration.ofMillis(20);
  private static final String FUNCTIONS_CLASS = "dev.stoa.trojan.H2Functions";
  private static final List<String> FUNCTIONS = List.of("scan", "select", "aggregate");

  private static final String QUOTED = "\"((?:[^\"]|\"\")*+)\"";

  /** A table in a plan, and how it is reached. An index that is searched has a colon. */
  private static final Pattern ACCESS =
      Pattern.compile("(FROM|JOIN) " + QUOTED + "\\." + QUOTED + "[^\n]*\n\\s*/\\* ([^:*]*)([:*])");

  private final boolean upper;
  private final boolean lower;
  private final boolean inMemory;

  H2Host(Connection connection) throws SQLException {
    super(connection);
    DatabaseMetaData database = connection.getMetaData();
    this.upper = database.storesUpperCaseIdentifiers();
    this.lower = database.storesLowerCaseIdentifiers();
    this.inMemory = database.getURL().contains("mem:");
  }

  @Override
  public String fold(String name) {
    return upper ? name.toUpperCase(Locale.ROOT) : lower ? name.toLowerCase(Locale.ROOT) : name;
  }

  @Override
  public TableName resolve(List<String> name) throws SQLException {
    return new TableName(
        name.size() > 1 ? name.get(0) : connection.getSchema(), name.get(name.size() - 1));
  }

  @Override
  public boolean exists(TableName table) throws SQLException {
    return number(
            "SELECT COUNT(*) FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?",
            table.schema(),
            table.name())
        > 0;
  }

  /** An error ends no transaction here, and is the simplest way to learn of rights. */
  @Override
  public boolean hasColumns(TableName table) throws SQLException {
    SideTables sides = sides(table);
    if (!exists(sides.info())) {
      return false;
    }
    try {
      execute(
          "SELECT 1 FROM "
              + table
              + ", "
              + sides.blobs()
              + ", "
              + sides.changes()
              + ", "
              + sides.info()
              + " WHERE FALSE");
      return true;
    } catch (SQLException missingOrForbidden) {
      return false;
    }
  }

  @Override
  public Optional<HostTable> describe(TableName table) throws SQLException {
    return H2Catalog.describe(this, table);
  }

  @Override
  public void record(TableName table) throws SQLException {
    TableName changes = sides(table).changes();
    // A trigger has the rights of whoever writes.
    for (String writer :
        texts(
            "SELECT DISTINCT GRANTEE FROM INFORMATION_SCHEMA.TABLE_PRIVILEGES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND PRIVILEGE_TYPE <> 'SELECT'",
            table.schema(),
            table.name())) {
      execute("GRANT INSERT ON " + changes + " TO " + TableName.quote(writer));
    }
    for (String function : FUNCTIONS) {
      execute(
          "CREATE ALIAS IF NOT EXISTS "
              + alias(table, function)
              + " FOR '"
              + FUNCTIONS_CLASS
              + "."
              + function
              + "'");
    }
    execute(
        "CREATE TRIGGER IF NOT EXISTS "
            + changes
            + " AFTER INSERT, UPDATE, DELETE ON "
            + table
            + " FOR EACH ROW CALL 'dev.stoa.trojan.H2Recorder'");
    String holders =
        "SELECT SESSION_ID FROM INFORMATION_SCHEMA.LOCKS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?";
    long start = System.nanoTime();
    List<String> writers = texts(holders, table.schema(), table.name());
    while (!writers.isEmpty()) {
      pause(start, "A transaction that writes to " + table + " is still open.");
      writers.retainAll(texts(holders, table.schema(), table.name()));
    }
  }

  @Override
  public void dropAll(TableName table) throws SQLException {
    execute("DROP TRIGGER IF EXISTS " + sides(table).changes());
    long tables =
        number(
            "SELECT COUNT(*) FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = ? AND RIGHT(TABLE_NAME, 12) = ?",
            table.schema(),
            fold("_trojan_info"));
    if (tables == 1) {
      for (String function : FUNCTIONS) {
        execute("DROP ALIAS IF EXISTS " + alias(table, function));
      }
    }
    super.dropAll(table);
  }

  /** At SNAPSHOT, H2 would have to read a whole table to count its rows. */
  @Override
  public Transaction beginReading(List<TableName> tables) throws SQLException {
    return new Transaction(connection, Connection.TRANSACTION_READ_COMMITTED);
  }

  /** The snapshot is taken before the row is locked, so after waiting it must be taken again. */
  @Override
  public Transaction beginRefreshing(TableName table) throws SQLException {
    long start = System.nanoTime();
    while (true) {
      try {
        return started(
            new Transaction(connection, SNAPSHOT),
            () -> {
              // Only a transaction that has touched no table yet gets one snapshot of them all.
              connection.rollback();
              execute("SELECT 1");
              execute("UPDATE " + sides(table).info() + " SET definition = definition");
            });
      } catch (SQLException e) {
        if (e.getErrorCode() != CONCURRENT_UPDATE && e.getErrorCode() != LOCK_TIMEOUT) {
          throw e;
        }
        pause(start, "Another refresh of " + table + " is still running.");
      }
    }
  }

  @Override
  public boolean keepsSnapshot() {
    return false;
  }

  /** Higher levels may take each table's snapshot when that table is first read. */
  @Override
  public boolean isolatesStatements() throws SQLException {
    return connection.getTransactionIsolation() == Connection.TRANSACTION_READ_COMMITTED;
  }

  @Override
  public boolean truncatesSilently() {
    return true;
  }

  @Override
  public String alwaysAnew() {
    return "(RAND() >= 0)";
  }

  @Override
  public String binaryType() {
    return "VARBINARY";
  }

  /** A part at a time, since H2 would store the whole result before it gave a row. */
  @Override
  public void scan(TableName table, List<HostColumn> columns, RowReader reader)
      throws SQLException {
    String sql =
        "SELECT "
            + names(columns)
            + ", _ROWID_ FROM "
            + table
            + " WHERE _ROWID_ >= ? ORDER BY _ROWID_ FETCH FIRST "
            + FETCH_ROWS
            + " ROWS ONLY";
    long[] last = {0};
    long first = Long.MIN_VALUE;
    int[] count = new int[1];
    do {
      count[0] = 0;
      query(
          sql,
          row -> {
            reader.read(row);
            last[0] = row.getLong(columns.size() + 1);
            count[0]++;
          },
          first);
      first = last[0] + 1;
    } while (count[0] == FETCH_ROWS && last[0] != Long.MAX_VALUE);
  }

  /** H2 shows no cost, so this counts the rows of the tables that it reads whole. */
  @Override
  public Forecast forecast(String sql) throws SQLException {
    String plan = texts("EXPLAIN " + sql).get(0);
    boolean stopsEarly =
        plan.contains("FETCH ")
            && !plan.contains("GROUP BY")
            && (!plan.contains("ORDER BY") || plan.contains("index sorted"));
    if (stopsEarly || plan.contains("/* direct lookup */")) {
      return new Forecast(0, 0);
    }
    double rows = 0;
    double outerRows = 1;
    for (Matcher access = ACCESS.matcher(plan); access.find(); ) {
      outerRows = access.group(1).equals("FROM") ? 1 : outerRows;
      if (access.group(5).equals("*")) {
        outerRows *=
            number(
                "SELECT ROW_COUNT_ESTIMATE FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?",
                access.group(2).replace("\"\"", "\""),
                access.group(3).replace("\"\"", "\""));
      }
      rows += outerRows;
    }
    return new Forecast(rows * nanosToScanRow(), 0);
  }

  @Override
  public double nanosToScanRow() {
    return inMemory ? 100 : 700;
  }

  @Override
  public double nanosToTakeRow(int columns) {
    return 3000 + 150.0 * columns;
  }

  @Override
  public String temporary(String name) {
    return TableName.quote(name);
  }

  @Override
  public void handOver(TemporaryTable table, List<Batch> rows) throws SQLException {
    String name = temporary(table.name());
    execute(
        "CREATE MEMORY LOCAL TEMPORARY TABLE "
            + name
            + " ON COMMIT DROP TRANSACTIONAL "
            + table.definition());
    String marks = String.join(", ", Collections.nCopies(table.types().size(), "?"));
    try (PreparedStatement insert =
        connection.prepareStatement("INSERT INTO " + name + " VALUES (" + marks + ")")) {
      for (Batch batch : rows) {
        for (int row = 0; row < batch.rows(); row++) {
          for (int column = 0; column < table.types().size(); column++) {
            insert.setObject(
                column + 1, HostValues.get(table.types().get(column), batch.column(column), row));
          }
          insert.addBatch();
        }
        insert.executeBatch();
      }
    }
  }

  /** AVG rounds a half down and CAST rounds it up, so the quotient is first moved toward zero. */
  @Override
  public String average(String sum, String count, ResultColumn result) {
    if (result.type() == JDBCType.DOUBLE) {
      return "CAST("
          + sum
          + " AS DOUBLE PRECISION) / CAST(NULLIF("
          + count
          + ", 0) AS DOUBLE PRECISION)";
    }
    String nudge = BigDecimal.ONE.movePointLeft(result.scale() + 1).toPlainString();
    return "CAST(("
        + sum
        + " - SIGN("
        + sum
        + ") * "
        + nudge
        + ") / NULLIF("
        + count
        + ", 0) AS "
        + result.castType()
        + ")";
  }

  @Override
  public Optional<Average> average(ResultColumn result) {
    return Optional.of(
        (sum, count) ->
            result.type() == JDBCType.DOUBLE
                ? (Object) (sum.doubleValue() / count)
                : sum.divide(BigDecimal.valueOf(count), result.scale(), RoundingMode.HALF_DOWN));
  }

  @Override
  public boolean padsLiterals() {
    return false;
  }

  @Override
  public boolean matchesCodePoints() {
    return false;
  }

  @Override
  int maxNameBytes() {
    return 256;
  }

  private TableName alias(TableName table, String function) {
    return new TableName(table.schema(), fold("trojan_" + function));
  }

  private static void pause(long startNanos, String obstacle) throws SQLException {
    if (System.nanoTime() - startNanos > PATIENCE.toNanos()) {
      throw new SQLException(obstacle + " Try again when it has ended.");
    }
    Uninterruptibles.sleepUninterruptibly(POLL);
  }
}
