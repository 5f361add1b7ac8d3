package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.GetTableRequest;
import dev.stoa.proto.api.TableDescription;

/** Asks the leader where a table's tablets are, and where they were. Thread-safe. */
final class Locator {
  private final Leader leader;
  private final NearCatalog near;

  Locator(Leader leader, NearCatalog near) {
    this.near = near;
    this.leader = leader;
  }

  TableDescription describe(String name) {
    return ask(GetTableRequest.newBuilder().setName(name));
  }

  TableDescription describe(long id, String lastName) {
    return ask(GetTableRequest.newBuilder().setId(id).setName(lastName));
  }

  TableDescription describeWithRetired(TableHandle table) {
    return ask(about(table).setWithRetiredTablets(true));
  }

  void refresh(TableHandle table) {
    table.reroute(ask(about(table)));
  }

  /**
   * Returns the routes of a snapshot, or with zero the present ones, as last heard. Fails with a
   * {@link SchemaChange} if their schema is not the handle's.
   */
  Routes routes(TableHandle table, long snapshot) {
    return table.requireSchema(routesOfAnySchema(table, snapshot));
  }

  Routes routesOfAnySchema(TableHandle table, long snapshot) {
    return table.routing(snapshot, () -> ask(about(table).setSnapshot(snapshot)));
  }

  private static GetTableRequest.Builder about(TableHandle table) {
    return GetTableRequest.newBuilder().setId(table.id()).setName(table.name());
  }

  private TableDescription ask(GetTableRequest.Builder request) {
    TableDescription table =
        near.find(request.build())
            .orElseGet(() -> leader.ask(CoordinatorGrpc.getGetTableMethod(), request.build()));
    // A coordinator of an earlier release goes by the name alone.
    if (request.getId() != 0 && table.getId() != request.getId()) {
      throw replaced(request.getName());
    }
    return table;
  }

  static Failure replaced(String name) {
    return Failure.of(
        ErrorCode.TABLE_NOT_FOUND,
        "Table '%s' was dropped, and another has its name. Open it again.",
        name);
  }
}
