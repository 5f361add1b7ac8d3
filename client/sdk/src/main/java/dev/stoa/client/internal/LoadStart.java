package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.RequestId;
import org.jspecify.annotations.Nullable;

/** Begins loads at the leader. */
final class LoadStart {
  private LoadStart() {}

  /** The coordinator itself waits for the tablets to have owners, and before it says it is busy. */
  static Load begin(Connection connection, BeginLoadRequest request) {
    while (true) {
      try {
        return new Load(
            connection,
            connection.leader().ask(CoordinatorGrpc.getBeginLoadMethod(), request),
            false);
      } catch (Failure failure) {
        if (!failure.detail().getBusy()) {
          throw failure;
        }
      }
    }
  }

  /** Fails if another table has taken this one's name, or its schema has changed. */
  static Load into(
      Connection connection, TableHandle table, LoadMode mode, @Nullable RequestId statement) {
    Load load;
    try {
      load = byLastName(connection, table, mode, statement);
    } catch (Failure failure) {
      if (failure.code() != ErrorCode.TABLE_NOT_FOUND) {
        throw failure;
      }
      connection.refresh(table); // It may have been renamed.
      load = byLastName(connection, table, mode, statement);
    }
    if (!load.schema().equals(table.schema())) {
      load.close();
      connection.refresh(table);
      throw SchemaChange.failure(table.name());
    }
    return load;
  }

  private static Load byLastName(
      Connection connection, TableHandle table, LoadMode mode, @Nullable RequestId statement) {
    BeginLoadRequest.Builder request =
        BeginLoadRequest.newBuilder().setTable(table.name()).setMode(mode);
    Load load =
        begin(connection, (statement == null ? request : request.setRequest(statement)).build());
    if (load.tableId() != table.id()) {
      load.close();
      throw Locator.replaced(table.name());
    }
    return load;
  }
}
