package dev.stoa.trojan;

import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.ResultColumn;
import dev.stoa.trojan.host.Transaction;
import dev.stoa.trojan.rewrite.Plan;
import java.math.BigDecimal;
import java.sql.JDBCType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a query, one after another. Close it before the connection is used again, since it
 * may hold a transaction open. For one thread.
 */
public abstract sealed class TrojanResult implements AutoCloseable {
  private final List<ResultColumn> columns;
  private final Plan plan;

  private TrojanResult(List<ResultColumn> columns, Plan plan) {
    this.columns = columns;
    this.plan = plan;
  }

  /** Takes the plan over. */
  static TrojanResult of(Host host, Plan plan, String sql) throws SQLException {
    try {
      if (plan.isWhole()) {
        Optional<Plan.Rows> rows = plan.compute();
        if (rows.isPresent()) {
          plan.close();
          return new FromColumns(plan, rows.get());
        }
      }
      Optional<String> rewritten = plan.usesColumns() ? plan.handOver() : Optional.empty();
      if (rewritten.isPresent()) {
        TrojanResult result = FromHost.run(host, plan, rewritten.get());
        if (plan.confirm()) {
          return result;
        }
        result.close();
      }
      return FromHost.run(host, plan, sql);
    } catch (SQLException | RuntimeException | Error e) {
      plan.close();
      throw e;
    }
  }

  public final List<String> columnLabels() {
    return columns.stream().map(ResultColumn::label).toList();
  }

  public final List<JDBCType> columnTypes() {
    return columns.stream().map(ResultColumn::type).toList();
  }

  /** Returns whether Trojan Columns gave any of it. */
  public final boolean usedColumns() {
    return plan.usesColumns();
  }

  /** Says, for people, what was chosen and why. */
  public final List<String> explanation() {
    return plan.notes();
  }

  /** Moves to the next row, and returns false after the last. */
  public abstract boolean next() throws SQLException;

  /**
   * Returns a value of the row, counting columns from 1. It is what the host's driver gives, but
   * with the classes of java.time for dates and timestamps.
   */
  public abstract @Nullable Object get(int column) throws SQLException;

  /** Returns a value of any type as text. */
  public abstract @Nullable String getString(int column) throws SQLException;

  @Override
  public abstract void close() throws SQLException;

  final ResultColumn column(int number) throws SQLException {
    if (number < 1 || number > columns.size()) {
      throw new SQLException(
          "The result has columns 1 to " + columns.size() + ", not " + number + ".");
    }
    return columns.get(number - 1);
  }

  private static final class FromColumns extends TrojanResult {
    private final Plan.Rows rows;
    private int batch;
    private int row = -1;

    FromColumns(Plan plan, Plan.Rows rows) {
      super(plan.result(), plan);
      this.rows = rows;
    }

    @Override
    public boolean next() {
      for (row++;
          batch < rows.batches().size() && row >= rows.batches().get(batch).rows();
          row = 0) {
        batch++;
      }
      return batch < rows.batches().size();
    }

    @Override
    public @Nullable Object get(int column) throws SQLException {
      var unused = column(column);
      if (row < 0 || batch >= rows.batches().size()) {
        throw new SQLException("The result is at no row.");
      }
      return rows.read(rows.batches().get(batch), row, column - 1);
    }

    @Override
    public @Nullable String getString(int column) throws SQLException {
      Object value = get(column);
      return value instanceof byte[] bytes
          ? HexFormat.of().formatHex(bytes)
          : value instanceof BigDecimal number
              ? number.toPlainString()
              : Objects.toString(value, null);
    }

    @Override
    public void close() {
      batch = rows.batches().size();
    }
  }

  private static final class FromHost extends TrojanResult {
    private final Plan plan;
    private final Transaction transaction;
    private final Statement statement;
    private final ResultSet rows;

    private FromHost(Plan plan, Transaction transaction, Statement statement, ResultSet rows)
        throws SQLException {
      super(ResultColumn.of(rows.getMetaData()), plan);
      this.plan = plan;
      this.transaction = transaction;
      this.statement = statement;
      this.rows = rows;
    }

    /** A driver streams rows only within a transaction. */
    static FromHost run(Host host, Plan plan, String sql) throws SQLException {
      Transaction transaction = host.begin();
      Statement statement = host.connection().createStatement();
      try {
        if (plan.isLarge()) { // Not always, since PostgreSQL runs no cursor in parallel.
          statement.setFetchSize(Host.FETCH_ROWS);
        }
        return new FromHost(plan, transaction, statement, statement.executeQuery(sql));
      } catch (SQLException | RuntimeException | Error e) {
        try (transaction) {
          statement.close();
        }
        throw e;
      }
    }

    @Override
    public boolean next() throws SQLException {
      return rows.next();
    }

    @Override
    public @Nullable Object get(int column) throws SQLException {
      return column(column).read(rows, column);
    }

    @Override
    public @Nullable String getString(int column) throws SQLException {
      return rows.getString(column);
    }

    @Override
    public void close() throws SQLException {
      try (plan;
          transaction) {
        statement.close();
        transaction.commit();
        plan.commit();
      }
    }
  }
}
