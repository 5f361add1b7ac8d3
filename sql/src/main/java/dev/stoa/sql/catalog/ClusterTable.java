package dev.stoa.sql.catalog;

import dev.stoa.client.internal.BadRowException;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.ScanStream;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.WriteResponse;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** A table of a running cluster. */
record ClusterTable(Connection client, TableHandle handle) implements Table {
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
  public long rowEstimate() {
    return handle.rowEstimate();
  }

  @Override
  public TableOptions options() {
    return handle.options();
  }

  @Override
  public long created() {
    return handle.created();
  }

  @Override
  public long oldestSnapshot() {
    return handle.oldestSnapshot();
  }

  @Override
  public Table at(long snapshot) {
    return new ClusterTable(client, client.at(handle, snapshot));
  }

  @Override
  public List<Commit> commits(int limit) {
    return client.commits(handle, limit);
  }

  @Override
  public RunningScan scan(ScanSpec spec, long snapshot) {
    ScanStream stream = client.scan(handle, spec, snapshot);
    return new RunningScan(stream, stream::counters);
  }

  @Override
  public Optional<Batch> get(Batch key, List<Column> columns, long snapshot) {
    return client
        .get(handle, key, columns, snapshot)
        .get(0)
        .map(found -> found.batch().slice(found.row(), found.row() + 1));
  }

  @Override
  public Write beginWrite(long readSnapshot, long started, @Nullable RequestId request) {
    dev.stoa.client.internal.Write write =
        client.beginWrite(handle, readSnapshot, started, request);
    return new Write() {
      @Override
      public void add(Mutation.Kind kind, List<Column> columns, Batch rows) {
        checking(columns, () -> write.add(new Change(kind, columns, rows, true)));
      }

      @Override
      public void addAt(
          Mutation.Kind kind, List<Column> columns, Batch rows, Vector tablets, Vector oids) {
        checking(columns, () -> write.add(Change.byAddress(kind, columns, rows, tablets, oids)));
      }

      @Override
      public long commit() {
        return write.commit().getChanged();
      }

      @Override
      public void close() {
        write.close();
      }
    };
  }

  @Override
  public Load beginLoad(@Nullable RequestId request) {
    return adapt(client.beginLoad(handle, LoadMode.APPEND, request));
  }

  static Load adapt(dev.stoa.client.internal.Load load) {
    return new Load() {
      @Override
      public void add(Batch rows) {
        checking(load.schema().columns(), () -> load.write(load.prepare(rows)));
      }

      @Override
      public long commit() {
        return load.commit();
      }

      @Override
      public void close() {
        load.close();
      }
    };
  }

  @Override
  public OptionalLong settle(RequestId request) {
    return client.settle(handle, request).stream().mapToLong(WriteResponse::getChanged).findFirst();
  }

  /** A row's place in a batch means nothing to the author of a statement. */
  private static void checking(List<Column> columns, Runnable add) {
    try {
      add.run();
    } catch (BadRowException e) {
      RowCheck.Violation cell = e.violation();
      throw Failure.causedBy(
          e,
          cell.code(),
          "Cannot store column '%s': %s.",
          columns.get(cell.column()).name(),
          cell.problem());
    }
  }
}
