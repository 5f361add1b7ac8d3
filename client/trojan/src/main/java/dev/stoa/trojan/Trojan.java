package dev.stoa.trojan;

import com.google.common.base.Preconditions;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.rewrite.Plan;
import dev.stoa.trojan.rewrite.QueryText;
import dev.stoa.trojan.store.ColumnCache;
import dev.stoa.trojan.store.Upkeep;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;

/**
 * The Trojan Columns of an H2 or PostgreSQL database, through one connection, which stays the
 * caller's. For one thread.
 *
 * <p>Tables are named as in SQL: {@code sales}, {@code shop.sales} or {@code "Sales 2024"}. {@link
 * #create}, {@link #refresh} and {@link #drop} commit, and so need auto-commit mode. A query joins
 * the connection's transaction if one is open.
 */
public final class Trojan {
  private static final ColumnCache SHARED_CACHE =
      new ColumnCache(
          Long.getLong("stoa.trojan.cache-bytes", Runtime.getRuntime().maxMemory() / 4));

  private final Host host;
  private final ColumnCache cache;

  private Trojan(Host host, ColumnCache cache) {
    this.host = host;
    this.cache = cache;
  }

  /** Uses the process's cache of blobs and decoded pages, which may take a quarter of the heap. */
  public static Trojan on(Connection connection) throws SQLException {
    return new Trojan(Host.of(connection), SHARED_CACHE);
  }

  /** Uses a cache of its own. */
  public static Trojan on(Connection connection, long cacheBytes) throws SQLException {
    Preconditions.checkArgument(cacheBytes >= 0, "A cache cannot have %s bytes.", cacheBytes);
    return new Trojan(Host.of(connection), new ColumnCache(cacheBytes));
  }

  /** Copies a table into columns, and has triggers record its changes from then on. */
  @CanIgnoreReturnValue
  public TrojanStatus create(String table, TrojanOptions options) throws SQLException {
    upkeep(table).create(options.segmentRows(), options.compressionLevel());
    return status(table);
  }

  /** Runs any query, and gives the rows that the host alone would. */
  public TrojanResult query(String sql) throws SQLException {
    return query(sql, Pushdown.WHEN_FASTER);
  }

  public TrojanResult query(String sql, Pushdown pushdown) throws SQLException {
    return query(sql, new Plan.Purpose(pushdown == Pushdown.WHEN_FASTER, false, true));
  }

  /** Says, for people, how a query would run. */
  public List<String> explain(String sql, Pushdown pushdown) throws SQLException {
    try (Plan plan =
        new Plan(
            host, cache, sql, new Plan.Purpose(pushdown == Pushdown.WHEN_FASTER, false, false))) {
      return plan.notes();
    }
  }

  /** Folds the recorded changes into the segments that they touch. Readers and writers go on. */
  @CanIgnoreReturnValue
  public Refresh refresh(String table) throws SQLException {
    record Done(boolean rebuilt, long changes, int segmentsWritten) implements Refresh {}
    Upkeep.Outcome outcome = upkeep(table).refresh();
    return new Done(outcome.rebuilt(), outcome.changes(), outcome.segmentsWritten());
  }

  public TrojanStatus status(String table) throws SQLException {
    return Status.read(host, QueryText.tableName(host, table));
  }

  /** Removes all that {@link #create} made, also after the table itself has been dropped. */
  public void drop(String table) throws SQLException {
    upkeep(table).drop();
  }

  TrojanResult query(String sql, Plan.Purpose purpose) throws SQLException {
    return TrojanResult.of(host, new Plan(host, cache, sql, purpose), sql);
  }

  private Upkeep upkeep(String table) throws SQLException {
    if (!host.connection().getAutoCommit()) {
      throw new SQLException(
          "This would commit the connection's open transaction. End that, and switch auto-commit on.");
    }
    return new Upkeep(host, QueryText.tableName(host, table));
  }
}
