package dev.stoa.benchmarks;

import static dev.stoa.benchmarks.Staff.Field.EMPLOYEE;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.InvalidRequestException;
import dev.stoa.client.Row;
import dev.stoa.client.Table;
import dev.stoa.client.TableNotFoundException;
import dev.stoa.core.key.KeyHash;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;

/**
 * How long writers wait while a table is decomposed and merged again with DROP SOURCE. One updates
 * skills throughout. Another writes addresses, until its table or column is gone.
 */
final class WriterPauses {
  private static final int EMPLOYEES_AT_SCALE_ONE = 100_000;
  private static final Duration LIMIT = Duration.ofSeconds(2);
  private static final Duration BETWEEN_SKILLS = Duration.ofMillis(1);
  private static final Duration BETWEEN_ADDRESSES = Duration.ofMillis(10);
  private static final int WRITES_AROUND = 20;

  private final Workbench bench;
  private final StoaCluster stoa;
  private final Staff staff;

  // What the tables must hold, by the writes that were acknowledged.
  private final Map<Long, String> skills = new HashMap<>();
  private final Map<String, String> addresses = new TreeMap<>();
  private long rows;

  WriterPauses(Workbench bench, StoaCluster stoa) {
    this.bench = bench;
    this.stoa = stoa;
    this.staff =
        new Staff(
            bench.scaled(Restructuring.ROWS_AT_SCALE_ONE), bench.scaled(EMPLOYEES_AT_SCALE_ONE));
    this.rows = staff.rows();
  }

  void measure(Consumer<Measurement> report) {
    new StaffTable(staff, Restructuring.FIELDS).withKey().load(stoa, "r");
    addresses.putAll(addressesIn("r"));

    Table whole = stoa.client().table("r");
    report.accept(
        run(
            "decompose",
            "DECOMPOSE TABLE r INTO r (id, employee, skill), t (employee, address) DROP SOURCE",
            number -> {
              String employee = "hired-" + number;
              whole.insert(
                  Map.of(
                      "id",
                      rows,
                      "employee",
                      employee,
                      "skill",
                      "none",
                      "address",
                      "home-" + number));

              addresses.put(employee, "home-" + number);
              rows++;
            }));
    check("t");

    Table homes = stoa.client().table("t");
    report.accept(
        run(
            "merge",
            "MERGE TABLES r, t INTO r DROP SOURCE",
            number -> {
              String employee = staff.value(EMPLOYEE, number % staff.rows());
              homes.update(Map.of("employee", employee, "address", "moved-" + number));
              addresses.put(employee, "moved-" + number);
            }));
    check("r");
    stoa.client().dropTable("r");
  }

  private Measurement run(String operator, String statement, LongConsumer writeAddress) {
    Table table = stoa.client().table("r");
    Writer skilled =
        new Writer(
            BETWEEN_SKILLS,
            number -> {
              long id = Math.floorMod(KeyHash.mix(number), staff.rows());
              table.update(Map.of("id", id, "skill", operator + "-" + number));
              skills.put(id, operator + "-" + number);
              return true;
            });
    Writer housed =
        new Writer(
            BETWEEN_ADDRESSES,
            number -> {
              try {
                writeAddress.accept(number);
                return true;
              } catch (InvalidRequestException | TableNotFoundException gone) {
                return false;
              }
            });
    try {
      skilled.awaitWrites();
      housed.awaitWrites();
      if (housed.ended.isDone()) {
        throw new IllegalStateException("An address was refused before the evolution began.");
      }

      long start = System.nanoTime();
      stoa.client().sql(statement).close();
      bench.log(
          "The "
              + operator
              + " took "
              + TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start)
              + " ms");
      skilled.awaitWrites();
    } finally {
      skilled.stopped = true;
      housed.stopped = true;
    }
    double longest = Math.max(skilled.ended.join(), housed.ended.join()) / 1e6;
    return Measurement.cost(
        operator + " pause", "2 s", "ms", longest, (double) LIMIT.toMillis(), 1);
  }

  private void check(String tableOfAddresses) {
    stoa.query("SELECT COUNT(*) FROM r").check(Answer.ofRow(rows), "the rows of r");
    List<Long> ids = List.copyOf(skills.keySet());
    List<Optional<Row>> found =
        stoa.client().table("r").getAll(ids.stream().map(List::of).toList(), List.of("skill"));
    for (int i = 0; i < ids.size(); i++) {
      Answer.ofRow(found.get(i).map(row -> row.values().get(0)).orElse("no row"))
          .check(
              Answer.ofRow(Objects.requireNonNull(skills.get(ids.get(i)))),
              "the skill of row " + ids.get(i));
    }
    Map<String, String> stored = addressesIn(tableOfAddresses);
    Answer.ofRow(stored.size()).check(Answer.ofRow(addresses.size()), "the employees");
    addresses.forEach(
        (employee, address) ->
            Answer.ofRow(stored.getOrDefault(employee, "none"))
                .check(Answer.ofRow(address), "the address of " + employee));
  }

  /** An employee whose rows disagree has all of their addresses in one string. */
  private Map<String, String> addressesIn(String table) {
    return stoa
        .query("SELECT employee, address FROM " + table + " GROUP BY employee, address")
        .rows()
        .stream()
        .collect(
            Collectors.toMap(
                row -> String.valueOf(row.get(0)),
                row -> String.valueOf(row.get(1)),
                (one, other) -> one + " and " + other));
  }

  /** Sends one write after another on a thread of its own, while the last says to go on. */
  private static final class Writer {
    private final Semaphore answers = new Semaphore(0);

    /** Gives the longest wait for an answer, in nanoseconds. */
    private final CompletableFuture<Long> ended;

    private volatile boolean stopped;

    Writer(Duration between, LongPredicate write) {
      this.ended =
          CompletableFuture.supplyAsync(
              () -> run(between, write), work -> new Thread(work).start());
    }

    void awaitWrites() {
      answers.drainPermits();
      boolean answered = false;
      while (!answered && !ended.isDone()) {
        answered = Uninterruptibles.tryAcquireUninterruptibly(answers, WRITES_AROUND, LIMIT);
      }
    }

    private long run(Duration between, LongPredicate write) {
      long longest = 0;
      boolean goesOn = true;
      for (long number = 0; goesOn && !stopped; number++) {
        long sent = System.nanoTime();
        goesOn = write.test(number);
        longest = Math.max(longest, System.nanoTime() - sent);
        answers.release();
        Uninterruptibles.sleepUninterruptibly(between);
      }
      return longest;
    }
  }
}
