package dev.stoa.node.succession;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.TestNode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FreezingTest {
  private static final Schema SCHEMA =
      Schema.builder()
          .column("id", DataType.INT, false)
          .column("a", DataType.BIGINT, true)
          .column("b", DataType.BIGINT, true)
          .build(List.of("id"));
  private static final List<Integer> ALL = List.of(1, 2, 3);
  private static final int KEYS = 600;

  private final TestNode node = new TestNode(SCHEMA, 3, 4096);
  private final Workshop workshop = new Workshop(node.files, new LoadMemory(64 << 20));

  @AfterEach
  void stop() {
    node.close();
  }

  /** Small rounds displace and large ones fold, so the same rows meet both in either order. */
  @ParameterizedTest
  @ValueSource(longs = {0, 1, 2, 3, 4, 5})
  void eachRoundHasTheRowsOfItsSnapshot(long seed) {
    Random random = new Random(seed);
    load(random, 0, 200);
    upsert(random, 20, 200, 300);
    load(random, 300, 500);
    Freezing frozen = null;
    for (int round = 0; round < 12; round++) {
      upsert(random, random.nextInt(4) == 0 ? 400 : 8, 0, KEYS);
      node.write(
          1,
          node
              .mutation(
                  Mutation.Kind.DELETE,
                  List.of(1),
                  keys(random, 8, 0, KEYS).map(List::<Object>of).toList())
              .toBuilder()
              .setIgnoreMissing(true)
              .build());
      long time = node.now();
      upsert(random, 3, 0, KEYS);

      frozen = freeze(frozen, time);

      assertThat(rowsOf(frozen.stripes()))
          .as("round %d", round)
          .containsExactlyInAnyOrderElementsOf(node.rows(1, time));
    }
    List<Stripe> stripes = frozen.stripes();
    HashCut cut = new HashCut(random.nextLong(1L << 32));
    List<List<Object>> both =
        new ArrayList<>(rowsOf(inWorkspace(node.now(), work -> cut.below(work, stripes))));
    both.addAll(rowsOf(inWorkspace(node.now(), work -> cut.above(work, stripes))));
    assertThat(both).containsExactlyInAnyOrderElementsOf(rowsOf(stripes));
  }

  @Test
  void aFewChangesAreDisplacedAndManyToOneColumnAreFolded() {
    Random random = new Random(0);
    load(random, 0, KEYS);
    Stripe loaded = freeze(null, node.now()).stripes().get(0);

    upsert(random, 5, 0, KEYS);
    Freezing few = freeze(null, node.now());
    assertThat(few.stripes()).hasSize(2);
    assertThat(few.stripes().get(0).getColumnsList()).isEqualTo(loaded.getColumnsList());
    assertThat(freeze(few, node.now()).stripes()).isEqualTo(few.stripes());

    upsert(random, 2 * KEYS, 0, KEYS);
    List<Stripe> many = freeze(few, node.now()).stripes();
    assertThat(many).hasSize(1);
    assertThat(many.get(0).getColumns(1)).isNotEqualTo(loaded.getColumns(1));
    assertThat(many.get(0).getColumns(2)).isEqualTo(loaded.getColumns(2));
  }

  @Test
  void aLaterRoundDisplacesChangesThatTheFirstWouldFold() {
    Random random = new Random(0);
    List<List<Object>> rows =
        IntStream.range(0, KEYS).mapToObj(id -> List.<Object>of(id, 1, random.nextLong())).toList();
    node.load(1, node.batch(ALL, rows), () -> {});
    Freezing first = freeze(null, node.now());
    node.write(
        1,
        node.mutation(
            Mutation.Kind.UPDATE,
            List.of(1, 2),
            IntStream.range(0, KEYS / 5).mapToObj(key -> List.<Object>of(key, 0)).toList()));

    assertThat(freeze(null, node.now()).stripes()).hasSize(1);
    assertThat(freeze(first, node.now()).stripes().get(0).getColumnsList())
        .isEqualTo(first.stripes().get(0).getColumnsList());
  }

  private Freezing freeze(Freezing before, long time) {
    try (TabletSnapshot snapshot = node.tablet(1).snapshot(time)) {
      return inWorkspace(
          time,
          work -> before == null ? Freezing.of(work, snapshot) : before.advance(work, snapshot));
    }
  }

  private <T> T inWorkspace(long time, Function<Workspace, T> work) {
    return workshop.atOnce(new Workshop.Order(SCHEMA, 1, time, () -> {}), work);
  }

  private List<List<Object>> rowsOf(List<Stripe> stripes) {
    node.commit(2, inWorkspace(node.now(), work -> work.write(Freezing.manifest(stripes).build())));
    return node.rows(2, 0);
  }

  private void load(Random random, int from, int to) {
    node.load(
        1,
        node.batch(
            ALL,
            IntStream.range(from, to)
                .mapToObj(id -> List.<Object>of(id, random.nextLong(), random.nextLong()))
                .toList()),
        () -> {});
  }

  private void upsert(Random random, int rows, int from, int to) {
    node.write(
        1,
        node.mutation(
            Mutation.Kind.UPSERT,
            List.of(1, 2),
            keys(random, rows, from, to)
                .map(id -> List.<Object>of(id, random.nextLong()))
                .toList()));
  }

  private static Stream<Integer> keys(Random random, int count, int from, int to) {
    return random.ints(count, from, to).boxed();
  }
}
