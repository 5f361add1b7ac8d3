package dev.stoa.trojan.host;

import java.sql.Connection;
import java.sql.SQLException;

/** A transaction on a connection in auto-commit mode, or a part in the caller's own. */
public final class Transaction implements AutoCloseable {
  private final Connection connection;
  private final boolean own;
  private final int isolationBefore;
  private boolean closed;

  /** Takes TRANSACTION_NONE to keep the connection's isolation. */
  Transaction(Connection connection, int isolation) throws SQLException {
    this.connection = connection;
    this.own = connection.getAutoCommit();
    boolean isolates = own && isolation != Connection.TRANSACTION_NONE;
    this.isolationBefore =
        isolates ? connection.getTransactionIsolation() : Connection.TRANSACTION_NONE;
    if (isolates) {
      connection.setTransactionIsolation(isolation);
    }
    connection.setAutoCommit(false);
  }

  public boolean isOwn() {
    return own;
  }

  /** Commits, unless the transaction is the caller's. */
  public void commit() throws SQLException {
    if (own && !closed) {
      connection.commit();
    }
  }

  /** Undoes what was not committed, and leaves the connection as it was found. */
  @Override
  public void close() throws SQLException {
    if (own && !closed && !connection.isClosed()) {
      closed = true;
      connection.rollback();
      connection.setAutoCommit(true);
      if (isolationBefore != Connection.TRANSACTION_NONE) {
        connection.setTransactionIsolation(isolationBefore);
      }
    }
  }
}
