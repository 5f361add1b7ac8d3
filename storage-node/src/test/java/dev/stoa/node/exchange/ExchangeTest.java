package dev.stoa.node.exchange;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Values;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.tablet.HashRange;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.Parcel;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ExchangeTest {
  private static final List<DataType> TYPES = Samples.TYPES;

  @ParameterizedTest
  @ValueSource(longs = {2 << 20, 1 << 30})
  void givesEachRowOnceToTheTabletOfItsKey(long memoryBytes) {
    Random random = new Random(1);
    TestExchanges cluster = new TestExchanges(2, memoryBytes);
    List<Integer> firstHashes = List.of(0, 1 << 30, 1 << 31);
    List<Parcel> parcels = new ArrayList<>();
    List<List<Object>> sent = new ArrayList<>();
    for (Exchange node : cluster.nodes) {
      Outbox outbox = node.open(TYPES);
      for (int i = 0; i < 5; i++) {
        Batch batch = Samples.batch(random, TYPES, 3000);
        outbox.add(Partitioning.ofTablets(firstHashes), keys(batch), batch);
        IntStream.range(0, batch.rows()).forEach(row -> sent.add(Values.row(TYPES, batch, row)));
        assertThat(node.heldBytes()).isLessThanOrEqualTo(cluster.memory.shareBytes());
      }
      parcels.addAll(outbox.parcels());
    }

    List<List<Object>> received = new ArrayList<>();
    for (int partition = 0; partition < 3; partition++) {
      int own = partition;
      TabletEntry tablet =
          TabletEntry.newBuilder()
              .setFirstHash(firstHashes.get(own))
              .setLastHash(own == 2 ? -1 : firstHashes.get(own + 1) - 1)
              .build();
      cluster
          .nodes
          .get(own % 2)
          .fetch(
              parcels.stream().filter(parcel -> parcel.getPartition() == own).toList(),
              TYPES,
              batch -> {
                HashRange.check(tablet, OrderedForm.encode(keys(batch).columns(), batch.rows()));
                IntStream.range(0, batch.rows())
                    .forEach(row -> received.add(Values.row(TYPES, batch, row)));
              });
    }

    assertThat(counts(received)).isEqualTo(counts(sent));
    assertThat(parcels.stream().mapToLong(Parcel::getRows).sum()).isEqualTo(sent.size());
  }

  @Test
  void makesRoomForANewcomerAndGivesItsShareBack() {
    TestExchanges cluster = new TestExchanges(1, 2 << 20);
    Exchange node = cluster.nodes.get(0);
    List<DataType> types = List.of(DataType.BIGINT);
    Outbox outbox = node.open(types);
    outbox.add(0, new Batch(List.of(LongVector.of(new long[200_000], 200_000, null)), 200_000));
    assertThat(node.heldBytes()).isGreaterThan(1 << 20);

    cluster.memory.join(() -> {}).close();
    assertThat(node.heldBytes()).isZero();

    List<Parcel> parcels = outbox.parcels();
    outbox.close();
    assertThatThrownBy(() -> node.fetch(parcels, types, batch -> {}))
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.code()).isEqualTo(ErrorCode.UNAVAILABLE));
    try (LoadMemory.Share unused = cluster.memory.join(() -> {})) {
      assertThat(cluster.memory.shareBytes()).isEqualTo(2 << 20);
    }
  }

  private static Batch keys(Batch batch) {
    return new Batch(List.of(batch.column(2), batch.column(6)), batch.rows());
  }

  private static Map<List<Object>, Long> counts(List<List<Object>> rows) {
    return rows.stream().collect(Collectors.groupingBy(row -> row, Collectors.counting()));
  }
}
