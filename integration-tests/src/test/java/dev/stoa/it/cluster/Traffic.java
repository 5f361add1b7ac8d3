package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.BulkLoad;
import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Clients that use a table in every way at once, and none of whose requests may fail. Each adds
 * keys of its own, so the table must end up with exactly those that were acknowledged.
 */
final class Traffic implements AutoCloseable {
  private static final int GROUP = 8;

  private final TestClient client;
  private final Table table;
  private final Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
  private final AtomicLong nextKey = new AtomicLong();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Runnable> kinds =
      new ArrayList<>(
          List.of(this::insert, this::commitBatch, this::insertBySql, this::scan, this::query));
  private final AtomicLongArray rounds;
  private final List<CompletableFuture<Void>> running = new ArrayList<>();
  private volatile boolean stopped;

  Traffic(TestClient client, boolean withLoads) {
    if (withLoads) {
      kinds.add(this::load);
    }
    rounds = new AtomicLongArray(kinds.size());
    this.client = client;
    client.execute("CREATE TABLE traffic (n BIGINT PRIMARY KEY) WITH (tablets = 6)");
    table = client.table("traffic");
    IntStream.range(0, kinds.size())
        .forEach(kind -> running.add(CompletableFuture.runAsync(() -> repeat(kind), threads)));
  }

  /** Returns once each client has begun and finished another request. */
  void awaitProgress() {
    for (int kind = 0; kind < kinds.size(); kind++) {
      int which = kind;
      long before = rounds.get(which);
      eventually(
          () -> assertThat(rounds.get(which) > before + 1 || running.get(which).isDone()).isTrue());
      running.get(which).getNow(null);
    }
  }

  void stopAndVerify() {
    awaitProgress();
    stopped = true;
    running.forEach(CompletableFuture::join);
    assertThat(keys()).isEqualTo(acknowledged.stream().sorted().toList());
  }

  @Override
  public void close() {
    stopped = true;
    threads.shutdownNow();
  }

  private void repeat(int kind) {
    while (!stopped) {
      kinds.get(kind).run();
      rounds.incrementAndGet(kind);
    }
  }

  private void insert() {
    add(1, keys -> table.insert(Map.of("n", keys.get(0))));
  }

  private void commitBatch() {
    add(
        GROUP,
        keys -> {
          WriteBatch batch = table.newBatch();
          keys.forEach(key -> batch.insert(Map.of("n", key)));
          batch.commit();
        });
  }

  private void insertBySql() {
    add(
        GROUP,
        keys ->
            client.execute(
                keys.stream()
                    .map(key -> "(" + key + ")")
                    .collect(Collectors.joining(", ", "INSERT INTO traffic VALUES ", ""))));
  }

  private void load() {
    add(
        GROUP,
        keys -> {
          try (BulkLoad load = table.beginLoad()) {
            keys.forEach(load::addRow);
            load.commit();
          }
        });
  }

  private void scan() {
    Set<Long> before = Set.copyOf(acknowledged);
    List<Long> found = keys();
    assertThat(Set.copyOf(found)).hasSameSizeAs(found).matches(keys -> keys.containsAll(before));
  }

  private void query() {
    int before = acknowledged.size();
    assertThat(client.number("SELECT COUNT(*) FROM traffic")).isGreaterThanOrEqualTo(before);
  }

  private void add(int count, Consumer<List<Long>> write) {
    long first = nextKey.getAndAdd(count);
    List<Long> keys = Numbers.range(first, first + count);
    write.accept(keys);
    acknowledged.addAll(keys);
  }

  private List<Long> keys() {
    return table.scan().execute().toList().stream().map(row -> row.getLong("n")).sorted().toList();
  }
}
