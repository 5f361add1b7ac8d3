package dev.stoa.sql;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.Suggestion;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Tables in memory. */
final class MemoryCatalog implements Catalog {
  private static final long MICROSECOND = 1 << 8;

  /** The snapshot that each read asked for. */
  final List<Long> snapshots = new CopyOnWriteArrayList<>();

  /** The jobs that were asked for, of which only a restore has an effect. */
  final List<StartJobRequest> jobs = new CopyOnWriteArrayList<>();

  final List<Suggestion> suggestions = new CopyOnWriteArrayList<>();
  final AtomicInteger openScans = new AtomicInteger();
  final AtomicInteger loads = new AtomicInteger();
  final AtomicInteger conflicts = new AtomicInteger();

  /** Each runs once, just before a write commits. */
  final Queue<Runnable> beforeCommit = new ConcurrentLinkedQueue<>();

  private final Map<String, MemoryTable> tables = new ConcurrentHashMap<>();
  private final Map<String, MemoryTable> dropped = new ConcurrentHashMap<>();
  private final AtomicLong clock = new AtomicLong();

  void insert(String name, List<List<Object>> rows) {
    ((MemoryTable) table(name)).append(rows);
  }

  /** Returns an optime in a later microsecond than any before. */
  long tick() {
    return clock.updateAndGet(last -> Math.max(last + MICROSECOND, History.now()));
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
  public void create(
      String name,
      Schema schema,
      int tablets,
      TableOptions options,
      boolean ifNotExists,
      RequestId request) {
    MemoryTable table = new MemoryTable(this, name, schema, Math.max(1, tablets));
    table.alter(options);
    if (tables.putIfAbsent(Names.fold(name), table) != null && !ifNotExists) {
      throw Failure.of(ErrorCode.TABLE_EXISTS, "Table '%s' exists.", name);
    }
  }

  @Override
  public Table.Load beginLoad(
      String name, Schema schema, int tablets, TableOptions options, RequestId request) {
    MemoryTable table = new MemoryTable(this, name, schema, Math.max(1, tablets));
    table.alter(options);
    Table.Load load = table.beginLoad(request);
    return new Table.Load() {
      @Override
      public void add(Batch rows) {
        load.add(rows);
      }

      @Override
      public long commit() {
        long rows = load.commit();
        if (tables.putIfAbsent(Names.fold(name), table) != null) {
          throw Failure.of(ErrorCode.TABLE_EXISTS, "Table '%s' exists.", name);
        }
        return rows;
      }

      @Override
      public void close() {
        load.close();
      }
    };
  }

  @Override
  public void drop(String name, boolean ifExists, RequestId request) {
    MemoryTable table = tables.remove(Names.fold(name));
    if (table != null) {
      dropped.put(Names.fold(name), table);
    } else if (!ifExists) {
      throw Catalog.notFound(name);
    }
  }

  @Override
  public void undrop(String name, RequestId request) {
    tables.put(Names.fold(name), dropped.remove(Names.fold(name)));
  }

  @Override
  public void alter(String name, TableOptions options, RequestId request) {
    ((MemoryTable) table(name)).alter(options);
  }

  @Override
  public long snapshot(Collection<Table> read) {
    return tick();
  }

  @Override
  public void rename(String name, String newName, RequestId request) {
    MemoryTable table = (MemoryTable) table(name);
    tables.remove(Names.fold(name));
    tables.put(Names.fold(newName), table);
  }

  @Override
  public List<String> explain(Evolution evolution) {
    return List.of(evolution.getOperatorCase().name());
  }

  @Override
  public Job runJob(
      Supplier<StartJobRequest.Builder> planner, RequestId request, Consumer<Job> progress) {
    StartJobRequest job = planner.get().build();
    jobs.add(job);
    progress.accept(Job.newBuilder().setState(Job.State.RUNNING).build());
    if (job.hasRestore()) {
      ((MemoryTable) table(job.getRestore().getTable())).restore(job.getRestore().getSnapshot());
    }
    return Job.newBuilder().setState(Job.State.DONE).addAllSuggestions(suggestions).build();
  }
}
