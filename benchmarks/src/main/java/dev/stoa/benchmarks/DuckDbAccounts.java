package dev.stoa.benchmarks;

import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** {@link Accounts} in DuckDB, through a prepared statement that commits each update. */
final class DuckDbAccounts implements Accounts {
  private final DuckDb duckDb;
  private final PreparedStatement update;

  DuckDbAccounts(DuckDb duckDb, int rows) throws SQLException {
    this.duckDb = duckDb;
    duckDb.execute(
        "CREATE TABLE accounts (id BIGINT PRIMARY KEY, balance BIGINT NOT NULL, branch INT NOT NULL, owner VARCHAR NOT NULL)");
    duckDb.execute(
        "INSERT INTO accounts SELECT id, id, id % 1000, 'Customer#' || id FROM range("
            + rows
            + ") ids(id)");
    duckDb.execute("CHECKPOINT");
    this.update = duckDb.prepare("UPDATE accounts SET balance = ? WHERE id = ?");
  }

  @Override
  public void update(long id, long balance) throws SQLException {
    update.setLong(1, balance);
    update.setLong(2, id);
    update.executeUpdate();
  }

  @Override
  public Answer checksum() throws SQLException {
    Answer all = duckDb.query("SELECT id, balance FROM accounts");
    long sum = 0;
    for (List<@Nullable Object> row : all.rows()) {
      sum +=
          Accounts.fingerprint(
              (Long) Objects.requireNonNull(row.get(0)), (Long) Objects.requireNonNull(row.get(1)));
    }
    return Answer.ofRow(all.rows().size(), sum);
  }
}
