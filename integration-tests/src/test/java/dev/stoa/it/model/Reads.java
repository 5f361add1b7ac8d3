package dev.stoa.it.model;

import static dev.stoa.client.Expr.column;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.Aggregate;
import dev.stoa.client.Row;
import dev.stoa.client.Table;
import java.math.BigDecimal;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;

/** The steps that read a table as it was {@code back} changes ago, or with zero as it is. */
final class Reads {
  private Reads() {}

  /** The matching rows and their aggregates, through the SDK. */
  record Scan(Target target, int back, Condition condition) implements Step {
    @Override
    public void run(World world) {
      World.State state = world.state(target, back);
      List<Item> expected = state.items().stream().filter(condition::holds).toList();
      Table table = world.table(target);
      world.read(
          target,
          () -> {
            var scan =
                (back == 0 ? table.scan() : table.at(state.snapshot()).scan())
                    .where(condition.expression());
            assertThat(world.items(scan)).containsExactlyInAnyOrderElementsOf(expected);
            assertAggregates(
                expected,
                scan.aggregate(
                        Aggregate.count(),
                        Aggregate.count(column("n")).as("numbers"),
                        Aggregate.sum(column("n")),
                        Aggregate.min(column("n")),
                        Aggregate.max(column("s")))
                    .execute()
                    .toList()
                    .get(0)
                    .values());
          });
    }
  }

  /** The same through SQL. */
  record Select(Target target, int back, Condition condition) implements Step {
    @Override
    public void run(World world) {
      World.State state = world.state(target, back);
      List<Item> expected = state.items().stream().filter(condition::holds).toList();
      String from =
          " FROM "
              + world.name(target)
              + (back == 0 ? "" : " FOR SYSTEM_TIME AS OF " + state.timestamp())
              + condition.sql();
      world.read(
          target,
          () -> {
            assertThat(world.client().rows("SELECT *" + from))
                .map(Item::of)
                .containsExactlyInAnyOrderElementsOf(expected);
            assertAggregates(
                expected,
                world
                    .client()
                    .rows("SELECT COUNT(*), COUNT(n), SUM(n), MIN(n), MAX(s)" + from)
                    .get(0));
          });
    }
  }

  /** Every possible key. */
  record Get(int back) implements Step {
    @Override
    public void run(World world) {
      World.State state = world.state(Target.KEYED, back);
      Table table = world.table(Target.KEYED);
      List<List<Integer>> keys = IntStream.range(0, RandomSteps.KEYS).mapToObj(List::of).toList();
      world.read(
          Target.KEYED,
          () -> {
            List<Optional<Row>> rows =
                back == 0 ? table.getAll(keys) : table.at(state.snapshot()).getAll(keys);
            assertThat(rows.stream().flatMap(Optional::stream).map(row -> Item.of(row.values())))
                .containsExactlyElementsOf(state.items());
          });
    }
  }

  private static void assertAggregates(List<Item> items, List<Object> actual) {
    List<Long> numbers = items.stream().map(Item::n).filter(Objects::nonNull).toList();
    assertThat(actual)
        .containsExactly(
            (long) items.size(),
            (long) numbers.size(),
            numbers.stream().reduce(Long::sum).map(BigDecimal::valueOf).orElse(null),
            numbers.stream().min(Long::compare).orElse(null),
            items.stream()
                .map(Item::s)
                .filter(Objects::nonNull)
                .max(String::compareTo)
                .orElse(null));
  }
}
