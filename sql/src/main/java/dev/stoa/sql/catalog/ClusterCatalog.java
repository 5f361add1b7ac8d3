package dev.stoa.sql.catalog;

import dev.stoa.client.internal.Admin;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableOptions;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The tables of a running cluster. */
public final class ClusterCatalog implements Catalog {
  private final Supplier<Connection> connection;

  /** Asks for the connection at each use, and never closes it. */
  public ClusterCatalog(Supplier<Connection> connection) {
    this.connection = connection;
  }

  @Override
  public Optional<Table> find(String name) {
    Connection client = connection.get();
    return client.findTable(name).map(handle -> new ClusterTable(client, handle));
  }

  @Override
  public List<String> tableNames() {
    return connection.get().listTables();
  }

  @Override
  public void create(
      String name,
      Schema schema,
      int tablets,
      TableOptions options,
      boolean ifNotExists,
      @Nullable RequestId request) {
    connection.get().createTable(name, schema, tablets, ifNotExists, options, request);
  }

  @Override
  public Table.Load beginLoad(
      String name, Schema schema, int tablets, TableOptions options, @Nullable RequestId request) {
    return ClusterTable.adapt(connection.get().beginLoad(name, schema, tablets, options, request));
  }

  @Override
  public void drop(String name, boolean ifExists, @Nullable RequestId request) {
    connection.get().dropTable(name, ifExists, request);
  }

  @Override
  public void undrop(String name, @Nullable RequestId request) {
    connection.get().undropTable(name, request);
  }

  @Override
  public void alter(String name, TableOptions options, @Nullable RequestId request) {
    connection.get().alterTable(name, options, request);
  }

  @Override
  public long snapshot(Collection<Table> tables) {
    Connection client = connection.get();
    List<TableHandle> handles =
        tables.stream().map(table -> ((ClusterTable) table).handle()).toList();
    long snapshot = client.snapshot(handles);
    handles.forEach(
        handle -> client.requireSchema(handle, snapshot)); // Before any scan gives a row.
    return snapshot;
  }

  @Override
  public void rename(String name, String newName, @Nullable RequestId request) {
    connection.get().renameTable(name, newName, request);
  }

  @Override
  public List<String> explain(Evolution evolution) {
    return connection.get().admin().explain(evolution);
  }

  @Override
  public Job runJob(
      Supplier<StartJobRequest.Builder> planner,
      @Nullable RequestId request,
      Consumer<Job> progress) {
    Admin admin = connection.get().admin();
    long id = Connection.requestId(request);
    Optional<Job> earlier =
        request == null || request.getAttempt() == 0 ? Optional.empty() : admin.findJob(id);
    return admin.awaitDone(
        earlier.orElseGet(() -> admin.startJob(planner.get().setRequestId(id))), progress);
  }
}
