package dev.stoa.sql;

import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.LocalScan;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** Tables in memory. Scans cross the wire format, and run on the kernels that the nodes use. */
final class MemoryCatalog implements Catalog {
  private static final int BATCH_ROWS = 64;

  /** The snapshot that each scan asked for. */
  final List<Long> snapshots = new CopyOnWriteArrayList<>();

  final AtomicInteger openScans = new AtomicInteger();
  private final Map<String, MemoryTable> tables = new ConcurrentHashMap<>();
  private final AtomicLong clock = new AtomicLong();

  void insert(String name, List<List<Object>> rows) {
    MemoryTable table = (MemoryTable) table(name);
    for (int from = 0; from < rows.size(); from += BATCH_ROWS) {
      BatchBuilder batch = new BatchBuilder(table.schema.types());
      rows.subList(from, Math.min(rows.size(), from + BATCH_ROWS)).forEach(batch::appendRow);
      table.batches.add(batch.build());
    }
  }

  @Override
  public Optional<Table> find(String name) {
    return Optional.ofNullable(tables.get(Names.fold(name)));
  }

  @Override
  public List<String> tableNames() {
    return tables.values().stream().map(Table::name).toList();
  }

  @Override
  public void create(String name, Schema schema, int tablets, boolean ifNotExists) {
    MemoryTable table = new MemoryTable(name, schema, Math.max(1, tablets));
    if (tables.putIfAbsent(Names.fold(name), table) != null && !ifNotExists) {
      throw Failure.of(ErrorCode.TABLE_EXISTS, "Table '%s' exists.", name);
    }
  }

  @Override
  public void drop(String name, boolean ifExists) {
    if (tables.remove(Names.fold(name)) == null && !ifExists) {
      throw Catalog.notFound(name);
    }
  }

  @Override
  public long snapshot(Collection<Table> scanned) {
    return clock.incrementAndGet();
  }

  private final class MemoryTable implements Table {
    private final long id = clock.incrementAndGet();
    private final String name;
    private final Schema schema;
    private final int tablets;
    private final List<Batch> batches = new ArrayList<>();

    MemoryTable(String name, Schema schema, int tablets) {
      this.name = name;
      this.schema = schema;
      this.tablets = tablets;
    }

    @Override
    public long id() {
      return id;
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
    public int tablets() {
      return tablets;
    }

    @Override
    public RunningScan scan(ScanSpec spec, long snapshot) {
      Deque<Batch> result =
          new ArrayDeque<>(LocalScan.run(ScanWire.read(ScanWire.write(spec)), batches));
      snapshots.add(snapshot);
      openScans.incrementAndGet();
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
                openScans.decrementAndGet();
              }
            }
          };
      long examined = batches.stream().mapToLong(Batch::rows).sum();
      return new RunningScan(
          rows, () -> ScanCounters.newBuilder().setRowsExamined(examined).build());
    }
  }
}
