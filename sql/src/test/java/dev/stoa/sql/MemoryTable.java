package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Suppliers;
import com.google.common.collect.Iterables;
import dev.stoa.client.internal.Optimes;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.LocalScan;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.sql.catalog.Table;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Every version of a table, whole. Scans cross the wire format, and run on the kernels that the
 * nodes use.
 */
final class MemoryTable implements Table {
  private static final int BATCH_ROWS = 64;

  private record Row(List<Object> values, long written) {}

  /** {@code batches} have the tablet and the oid as two more columns. */
  private record Version(Commit commit, Map<Long, Row> rows, Supplier<List<Batch>> batches) {}

  private final MemoryCatalog catalog;
  private final long created;
  private final String name;
  private final Schema schema;
  private final int tablets;
  private final TreeMap<Long, Version> versions = new TreeMap<>();
  private final Map<Long, Long> countsBySequence = new HashMap<>();
  private volatile TableOptions options =
      TableOptions.newBuilder().setHistorySeconds(3600).setAutoClean(true).build();
  private long nextOid;

  MemoryTable(MemoryCatalog catalog, String name, Schema schema, int tablets) {
    this.catalog = catalog;
    this.created = catalog.tick();
    this.name = name;
    this.schema = schema;
    this.tablets = tablets;
    publish(Commit.newBuilder().setOptime(created), Map.of());
  }

  synchronized void append(List<List<Object>> added) {
    long optime = catalog.tick();
    Map<Long, Row> rows = new LinkedHashMap<>(versionAt(NOW).rows());
    added.forEach(values -> rows.put(nextOid++, new Row(values, optime)));
    publish(
        Commit.newBuilder().setOptime(optime).setKind(Commit.Kind.LOAD).setInserted(added.size()),
        rows);
  }

  void alter(TableOptions changes) {
    options = options.toBuilder().mergeFrom(changes).build();
  }

  @Override
  public long id() {
    return created;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Schema schema() {
    return schema;
  }

  @Override
  public synchronized long rowEstimate() {
    return versionAt(NOW).rows().size();
  }

  @Override
  public int tablets() {
    return tablets;
  }

  @Override
  public TableOptions options() {
    return options;
  }

  @Override
  public long created() {
    return created;
  }

  @Override
  public long oldestSnapshot() {
    long start = Optimes.micros(catalog.tick()) - options.getHistorySeconds() * 1_000_000;
    return Math.max(created, Optimes.of(start));
  }

  @Override
  public synchronized List<Commit> commits(int limit) {
    return versions.tailMap(created, false).descendingMap().values().stream()
        .map(Version::commit)
        .limit(limit)
        .toList();
  }

  @Override
  public RunningScan scan(ScanSpec spec, long snapshot) {
    Version version = versionAt(snapshot);
    ScanSpec sent = ScanWire.read(ScanWire.write(spec)).map(this::byPosition);
    Deque<Batch> result = new ArrayDeque<>(LocalScan.run(sent, version.batches().get()));
    int matched =
        LocalScan.run(ScanSpec.select(sent.filter(), List.of()), version.batches().get()).stream()
            .mapToInt(Batch::rows)
            .sum();
    catalog.snapshots.add(snapshot);
    catalog.openScans.incrementAndGet();
    AtomicBoolean closed = new AtomicBoolean();
    BatchStream rows =
        new BatchStream() {
          @Override
          public List<DataType> types() {
            return spec.resultTypes();
          }

          @Override
          public Batch next() {
            return result.poll();
          }

          @Override
          public void close() {
            if (!closed.getAndSet(true)) {
              catalog.openScans.decrementAndGet();
            }
          }
        };
    return new RunningScan(
        rows,
        () ->
            ScanCounters.newBuilder()
                .setRowsExamined(version.rows().size())
                .setRowsMatched(matched)
                .build());
  }

  @Override
  public Optional<Batch> get(Batch key, List<Column> columns, long snapshot) {
    catalog.snapshots.add(snapshot);
    List<Object> wanted = Values.row(typesOf(schema.keyColumns()), key, 0);
    return versionAt(snapshot).rows().values().stream()
        .filter(row -> pick(row.values(), schema.keyColumns()).equals(wanted))
        .findAny()
        .map(
            row -> {
              BatchBuilder found = new BatchBuilder(typesOf(columns));
              found.appendRow(pick(row.values(), columns));
              return found.build();
            });
  }

  @Override
  public Write beginWrite(long readSnapshot, long started, RequestId request) {
    List<Consumer<Draft>> steps = new ArrayList<>();
    return new Write() {
      @Override
      public void add(Mutation.Kind kind, List<Column> columns, Batch rows) {
        steps.add(draft -> draft.apply(kind, columns, rows, null));
      }

      @Override
      public void addAt(
          Mutation.Kind kind, List<Column> columns, Batch rows, Vector tabletIds, Vector oids) {
        assertThat(readSnapshot).isNotEqualTo(NOW);
        assertThat(((IntegerVector) tabletIds).get(0)).isEqualTo(created);
        steps.add(draft -> draft.apply(kind, columns, rows, (IntegerVector) oids));
      }

      @Override
      public long commit() {
        Optional.ofNullable(catalog.beforeCommit.poll()).ifPresent(Runnable::run);
        return applyAll(steps, readSnapshot, request);
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public Load beginLoad(RequestId request) {
    catalog.loads.incrementAndGet();
    Write write = beginWrite(NOW, 0, request);
    return new Load() {
      @Override
      public void add(Batch rows) {
        write.add(Mutation.Kind.INSERT, schema.columns(), rows);
      }

      @Override
      public long commit() {
        return write.commit();
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public synchronized OptionalLong settle(RequestId request) {
    Long count = countsBySequence.get(request.getSequence());
    return count == null ? OptionalLong.empty() : OptionalLong.of(count);
  }

  @Override
  public Table at(long snapshot) {
    return this;
  }

  synchronized void restore(long snapshot) {
    publish(
        Commit.newBuilder().setOptime(catalog.tick()).setKind(Commit.Kind.RESTORE),
        versionAt(snapshot).rows());
  }

  private synchronized Version versionAt(long snapshot) {
    return (snapshot == NOW ? versions.lastEntry() : versions.floorEntry(snapshot)).getValue();
  }

  private synchronized long applyAll(
      List<Consumer<Draft>> steps, long readSnapshot, RequestId request) {
    Draft draft = new Draft(readSnapshot);
    steps.forEach(step -> step.accept(draft));
    long count = draft.commit.getInserted() + draft.commit.getUpdated() + draft.commit.getDeleted();
    if (count > 0) {
      publish(draft.commit, draft.rows);
    }
    if (request != null) {
      countsBySequence.put(request.getSequence(), count);
    }
    return count;
  }

  private void publish(Commit.Builder commit, Map<Long, Row> rows) {
    versions.put(
        commit.getOptime(),
        new Version(commit.build(), rows, Suppliers.memoize(() -> batches(rows))));
  }

  private List<Batch> batches(Map<Long, Row> rows) {
    List<DataType> types = new ArrayList<>(schema.types());
    types.addAll(List.of(DataType.BIGINT, DataType.BIGINT));
    List<Batch> batches = new ArrayList<>();
    for (List<Long> oids : Iterables.partition(rows.keySet(), BATCH_ROWS)) {
      BatchBuilder batch = new BatchBuilder(types);
      for (long oid : oids) {
        List<Object> values = new ArrayList<>(rows.get(oid).values());
        values.addAll(List.of(created, oid));
        batch.appendRow(values);
      }
      batches.add(batch.build());
    }
    return batches;
  }

  private Expression byPosition(Expression expression) {
    if (expression instanceof Expression.Call call) {
      return call.withOperands(call.operands().stream().map(this::byPosition).toList());
    }
    int address = List.of(Expressions.TABLET, Expressions.OID).indexOf(expression);
    return address < 0
        ? expression
        : new ColumnValue(schema.columns().size() + address + 1, DataType.BIGINT);
  }

  private static List<Object> pick(List<Object> values, List<Column> columns) {
    return columns.stream().map(column -> values.get(column.id() - 1)).toList();
  }

  private static List<DataType> typesOf(List<Column> columns) {
    return columns.stream().map(Column::type).toList();
  }

  /** The next version, while a write is applied to it. */
  private final class Draft {
    final Commit.Builder commit =
        Commit.newBuilder().setOptime(catalog.tick()).setKind(Commit.Kind.WRITE);
    final Map<Long, Row> rows = new LinkedHashMap<>(versionAt(NOW).rows());
    private final Map<List<Object>, Long> oidsByKey = new HashMap<>();
    private final long readSnapshot;

    Draft(long readSnapshot) {
      this.readSnapshot = readSnapshot;
      rows.forEach((oid, row) -> oidsByKey.put(keyOf(row.values()), oid));
    }

    void apply(Mutation.Kind kind, List<Column> columns, Batch batch, IntegerVector oids) {
      for (int position = 0; position < batch.rows(); position++) {
        List<Object> cells = Values.row(typesOf(columns), batch, position);
        List<Object> fresh =
            with(Collections.nCopies(schema.columns().size(), null), columns, cells);
        Long oid =
            oids != null
                ? Long.valueOf(oids.get(position))
                : schema.hasKey() ? oidsByKey.get(keyOf(fresh)) : null;
        if (oid != null) {
          change(kind, oid, columns, cells);
        } else if (kind == Mutation.Kind.INSERT || kind == Mutation.Kind.UPSERT) {
          oidsByKey.put(keyOf(fresh), nextOid);
          rows.put(nextOid++, new Row(fresh, commit.getOptime()));
          commit.setInserted(commit.getInserted() + 1);
        }
      }
    }

    private void change(Mutation.Kind kind, long oid, List<Column> columns, List<Object> cells) {
      Row old = rows.get(oid);
      if (kind == Mutation.Kind.INSERT) {
        throw Failure.of(ErrorCode.DUPLICATE_KEY, "The key %s exists.", keyOf(old.values()));
      }
      if (old == null
          || (readSnapshot != NOW
              && old.written() > readSnapshot
              && old.written() != commit.getOptime())) {
        catalog.conflicts.incrementAndGet();
        throw Failure.of(ErrorCode.CONFLICT, "The row has changed.");
      }
      if (kind == Mutation.Kind.DELETE) {
        rows.remove(oid);
        oidsByKey.remove(keyOf(old.values()));
        commit.setDeleted(commit.getDeleted() + 1);
      } else {
        rows.put(oid, new Row(with(old.values(), columns, cells), commit.getOptime()));
        commit.setUpdated(commit.getUpdated() + 1);
      }
    }

    private List<Object> keyOf(List<Object> values) {
      return pick(values, schema.keyColumns());
    }

    private List<Object> with(List<Object> old, List<Column> columns, List<Object> cells) {
      List<Object> values = new ArrayList<>(old);
      for (int i = 0; i < columns.size(); i++) {
        values.set(columns.get(i).id() - 1, cells.get(i));
      }
      return values;
    }
  }
}
