package dev.stoa.node.succession;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.node.appendix.Transactions;
import dev.stoa.node.tablet.TestNode;
import dev.stoa.proto.api.CommitWriteRequest;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.Participant;
import dev.stoa.proto.api.StageWriteRequest;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.format.Outcome;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Transactions that name a tablet which the table has since purged. */
class PurgedPeerTest {
  private static final Schema SCHEMA =
      Schema.builder().column("id", DataType.INT, false).build(List.of("id"));

  private final TestNode node = new TestNode(SCHEMA, 3, 4096);
  private final TransactionId id =
      TransactionId.newBuilder().setStarted(1).setNonce(1).setPrimaryTabletId(1).build();

  @AfterEach
  void stop() {
    node.close();
  }

  @Test
  void aPrimaryStopsTellingAPurgedSecondary() {
    node.dropsCall = FinishRequest.class::isInstance;
    CommitWriteRequest.Builder commit =
        CommitWriteRequest.newBuilder().setTransaction(id).setRequest(node.newRequest());
    for (long tablet = 1; tablet <= 2; tablet++) {
      stage(tablet);
      commit.addParticipants(Participant.newBuilder().setTabletId(tablet).setParts(1));
    }
    node.parts().commits().commit(commit.build());
    assertThat(
            node.tablet(1)
                .<List<Outcome>>when(locked -> locked.appendix().transactions().decisions()))
        .hasSize(1);

    node.alter(table -> table.addAllTabletIds(List.of(1L, 3L)));

    awaitThat(1, transactions -> transactions.decisions().isEmpty());
  }

  @Test
  void aSecondaryAbortsWhatAPurgedPrimaryNeverDecided() {
    node.dropsCall = request -> true;
    stage(2);
    node.alter(table -> table.addAllTabletIds(List.of(2L, 3L)));
    node.restart();

    awaitThat(2, transactions -> transactions.open().isEmpty());
    assertThat(node.rows(2, 0)).isEmpty();
  }

  @Test
  void aTabletBornSinceTheLastSyncDoesNotPassForPurged() {
    node.alter(table -> table.addAllTabletIds(List.of(1L, 3L)));

    assertThat(LongStream.rangeClosed(1, 4).filter(node.tablet(1).state()::isPurged))
        .containsExactly(2L);
  }

  private void stage(long tablet) {
    node.parts()
        .writer()
        .stage(
            StageWriteRequest.newBuilder()
                .setTabletId(tablet)
                .setTransaction(id)
                .addMutations(node.mutation(Mutation.Kind.INSERT, List.of(1), List.of(List.of(7))))
                .build());
  }

  /** Polls, since not every change of a tablet's transactions is announced. */
  private void awaitThat(long tablet, Predicate<Transactions> condition) {
    assertThat(
            IntStream.range(0, 1000)
                .anyMatch(
                    poll ->
                        node.tablet(tablet)
                            .await(
                                Duration.ofMillis(20),
                                locked ->
                                    condition.test(locked.appendix().transactions())
                                        ? locked
                                        : null)
                            .isPresent()))
        .isTrue();
  }
}
