package dev.stoa.client.internal;

import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TabletRoute;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A table under one schema. Its name and routes follow the table, even to tablets of another
 * schema, which can tell what became of a request; but rows go only to and from tablets of this
 * one. Thread-safe.
 */
public final class TableHandle {
  private final long id;

  private final Schema schema;

  private final long rowEstimate;
  private volatile TableDescription latest;
  private volatile Routes routes;

  /** The routes of the earlier snapshot that was read last. */
  private volatile @Nullable Routes pastRoutes;

  /** Starts anywhere, because many handles serve a single statement. */
  private final AtomicInteger turn = new AtomicInteger(ThreadLocalRandom.current().nextInt());

  TableHandle(TableDescription description) {
    this(description, new Routes(description), null);
  }

  private TableHandle(TableDescription description, Routes routes, @Nullable Routes ofSchema) {
    this.id = description.getId();

    this.schema = (ofSchema == null ? routes : ofSchema).schema();
    this.pastRoutes = ofSchema == null || ofSchema.since() >= routes.since() ? null : ofSchema;
    this.rowEstimate = description.getRows();
    this.latest = description;
    this.routes = routes;
  }

  /** Returns the id, which no other table ever has, whatever its name. */
  public long id() {
    return id;
  }

  /** Returns the name as last heard. */
  public String name() {
    return latest.getName();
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

  /** Returns the options as last heard, with every field set. */
  public TableOptions options() {
    return latest.getOptions();
  }

  /** Returns the optime at which the table appeared. */
  public long created() {
    return latest.getCreated();
  }

  /** Returns the oldest snapshot that the table's age and history allowed, as last heard. */
  public long oldestSnapshot() {
    return latest.getOldestSnapshot();
  }

  /** Returns the id of each of some tablets in turn, for rows that have no key. */
  long nextTablet(List<TabletRoute> tablets) {
    return tablets.get(Math.floorMod(turn.getAndIncrement(), tablets.size())).getId();
  }

  Routes routing() {
    return routes;
  }

  /**
   * Returns the routes, or fails with a {@link SchemaChange} if rows of this schema cannot use
   * them.
   */
  Routes requireSchema(Routes some) {
    if (!hasSchemaOf(some)) {
      throw SchemaChange.failure(name());
    }
    return some;
  }

  TableHandle withSchemaOf(Routes some) {
    return hasSchemaOf(some) ? this : new TableHandle(latest, routes, some);
  }

  private boolean hasSchemaOf(Routes some) {
    return some.hasSchema(schema);
  }

  /**
   * Returns the routes of a snapshot, or with zero the present ones. It may have to ask for them.
   */
  Routes routing(long snapshot, Supplier<TableDescription> describe) {
    Routes known = routes;
    if (snapshot == 0 || snapshot >= known.since()) {
      return known;
    }
    known = pastRoutes;
    if (known == null || !known.serve(snapshot)) {
      known = new Routes(describe.get());
      pastRoutes = known;
    }
    return known;
  }

  /**
   * Ignores an answer that was overtaken, so that a tablet that has left the routes never returns.
   */
  synchronized void reroute(TableDescription description) {
    Routes next = new Routes(description);
    if (next.since() >= routes.since()) {
      latest = description;
      routes = next;
    }
    pastRoutes = null;
  }
}
