package dev.stoa.client.internal;

import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TabletRoute;
import java.util.List;

/** A table as the coordinator described it. Its routes follow its tablets. Thread-safe. */
public final class TableHandle {
  private final long id;
  private final String name;
  private final Schema schema;
  private final long rowEstimate;
  private volatile Routes routes;

  TableHandle(TableDescription description) {
    this.id = description.getId();
    this.name = description.getName();
    this.schema = SchemaWire.read(description.getSchema());
    this.rowEstimate = description.getRows();
    this.routes = new Routes(description);
  }

  /** Returns the id, which no other table ever has, whatever its name. */
  public long id() {
    return id;
  }

  public String name() {
    return name;
  }

  public Schema schema() {
    return schema;
  }

  public long rowEstimate() {
    return rowEstimate;
  }

  /** Returns the tablets in hash order, with their owners as last heard. */
  public List<TabletRoute> routes() {
    return routes.tablets();
  }

  Routes routing() {
    return routes;
  }

  void reroute(TableDescription description) {
    routes = new Routes(description);
  }
}
