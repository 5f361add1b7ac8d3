package dev.stoa.sql.catalog;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.ScanStream;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Schema;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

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
  public void create(String name, Schema schema, int tablets, boolean ifNotExists) {
    connection.get().createTable(name, schema, tablets, ifNotExists);
  }

  @Override
  public void drop(String name, boolean ifExists) {
    connection.get().dropTable(name, ifExists);
  }

  @Override
  public long snapshot(Collection<Table> tables) {
    return connection
        .get()
        .snapshot(tables.stream().map(table -> ((ClusterTable) table).handle()).toList());
  }

  private record ClusterTable(Connection client, TableHandle handle) implements Table {
    @Override
    public long id() {
      return handle.id();
    }

    @Override
    public String name() {
      return handle.name();
    }

    @Override
    public Schema schema() {
      return handle.schema();
    }

    @Override
    public int tablets() {
      return handle.routes().size();
    }

    @Override
    public RunningScan scan(ScanSpec spec, long snapshot) {
      ScanStream stream = client.scan(handle, spec, snapshot);
      return new RunningScan(stream, stream::counters);
    }
  }
}
