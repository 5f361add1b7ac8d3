package dev.stoa.node.write;

import static dev.stoa.node.write.TabletWriterTest.ALL;
import static dev.stoa.node.write.TabletWriterTest.SCHEMA;
import static dev.stoa.node.write.TabletWriterTest.assertFails;
import static dev.stoa.node.write.TabletWriterTest.row;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.error.Failure;
import dev.stoa.node.tablet.TestNode;
import dev.stoa.proto.api.CommitWriteRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.Participant;
import dev.stoa.proto.api.StageWriteRequest;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.control.PrepareRequest;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(60)
class TwoPhaseCommitTest {
  private TestNode node = new TestNode(SCHEMA, 2, 1 << 20);

  @AfterEach
  void stop() {
    node.close();
  }

  @Test
  void stagedPartsAreUnseenAndThenSeenAtOneTime() {
    TransactionId id = stageBoth(1, 10);
    assertThat(scores(0)).isEmpty();
    long optime = node.parts().commits().commit(commit(id)).getOptime();
    assertThat(scores(optime - 1)).isEmpty();
    assertThat(scores(optime)).containsExactly(10, 10);
  }

  @Test
  void theYoungerOfTwoRivalsGivesWay() {
    TransactionId older = stageBoth(1, 10);
    assertFails(ErrorCode.CONFLICT, () -> stageBoth(2, 20));
    node.parts().commits().commit(commit(older));
    assertThat(scores(0)).containsExactly(10, 10);
  }

  @Test
  void aLostPrepareAbortsEverywhere() {
    TransactionId id = stageBoth(1, 10);
    node.dropsCall = request -> request instanceof PrepareRequest;
    assertFails(ErrorCode.CONFLICT, () -> node.parts().commits().commit(commit(id)));
    node.dropsCall = request -> false;
    node.parts().commits().commit(commit(stageBoth(0, 20)));
    assertThat(scores(0)).containsExactly(20, 20);
  }

  @Test
  void aDecisionReachesASecondaryThatCrashedBeforeHearingIt() {
    CommitWriteRequest request = commit(stageBoth(1, 10));
    node.dropsCall = call -> !(call instanceof PrepareRequest);
    WriteResponse response = node.parts().commits().commit(request);
    node.restart();
    node.dropsCall = call -> call instanceof FinishRequest;
    assertThat(scores(0)).containsExactly(10, 10);
    assertThat(node.parts().commits().commit(request)).isEqualTo(response);
  }

  @Test
  void aLoadSeesADeleteWhoseOutcomeHasNotReachedItsTablet() {
    node.parts().commits().commit(commit(stageBoth(1, 10)));
    TransactionId id = TransactionId.newBuilder().setStarted(2).setPrimaryTabletId(1).build();
    stage(id, 1, 20);
    stage(id, 2, node.mutation(Mutation.Kind.DELETE, List.of(1), List.of(row(1))));
    node.dropsCall = call -> call instanceof FinishRequest;
    node.parts().commits().commit(commit(id));

    node.load(2, node.batch(ALL, List.of(row(1, "n", 30))), () -> {});

    assertThat(scores(0)).containsExactly(20, 30);
  }

  @Test
  void aLateRepeatOfAPartIsRefused() {
    TransactionId id = stageBoth(1, 10);
    node.parts().commits().commit(commit(id));
    assertThat(scores(0)).containsExactly(10, 10);
    assertFails(ErrorCode.CONFLICT, () -> stage(id, 2, 10));
  }

  @Test
  void anUndecidedTransactionDoesNotSurviveItsPrimary() {
    TransactionId id = stageBoth(1, 10);
    node.restart();
    assertFails(ErrorCode.CONFLICT, () -> node.parts().commits().commit(commit(id)));
    assertThat(scores(0)).isEmpty();
  }

  /** Files of 64 bytes put every record in a file of its own. */
  @ParameterizedTest(name = "applied {0}, crash {1}, files of {2} bytes")
  @CsvSource({
    "false,false,64",
    "true,false,64",
    "false,true,64",
    "true,true,64",
    "false,false,9999",
    "true,true,9999"
  })
  void allOrNothingWhicheverCallFails(boolean applied, boolean crash, int blockBytes) {
    for (int call = 0; ; call++) {
      node.close();
      node = new TestNode(SCHEMA, 2, blockBytes);
      assertThat(scores(0)).isEmpty();
      node.appendixes.failAfter(call, applied);
      CommitWriteRequest request = null;
      boolean acknowledged = false;
      boolean refused = false;
      try {
        request = commit(stageBoth(1, 10));
        node.parts().commits().commit(request);
        acknowledged = true;
      } catch (Failure failure) {
        assertThat(failure.code())
            .isIn(ErrorCode.OUTCOME_UNKNOWN, ErrorCode.CONFLICT, ErrorCode.UNAVAILABLE);
        refused = failure.code() != ErrorCode.OUTCOME_UNKNOWN;
      }
      boolean unreached = node.appendixes.disarm();
      if (crash) {
        node.restart();
      }
      List<Object> scores = scores(0);
      assertThat(scores)
          .as("call %d", call)
          .isIn(refused ? List.of() : List.of(10, 10), acknowledged ? List.of(10, 10) : List.of());
      if (request != null && !scores.isEmpty()) {
        assertThat(node.parts().commits().commit(request).getChanged()).isEqualTo(2);
      }
      if (unreached) {
        assertThat(call).as("faults injected").isGreaterThan(5);
        return;
      }
    }
  }

  private TransactionId stageBoth(long started, int score) {
    TransactionId id =
        TransactionId.newBuilder()
            .setStarted(started)
            .setNonce(score)
            .setPrimaryTabletId(1)
            .build();
    stage(id, 1, score);
    stage(id, 2, score);
    return id;
  }

  private void stage(TransactionId id, long tabletId, int score) {
    stage(id, tabletId, node.mutation(Mutation.Kind.UPSERT, ALL, List.of(row(1, "n", score))));
  }

  private void stage(TransactionId id, long tabletId, Mutation mutation) {
    node.parts()
        .writer()
        .stage(
            StageWriteRequest.newBuilder()
                .setTabletId(tabletId)
                .setTransaction(id)
                .addMutations(mutation)
                .build());
  }

  private CommitWriteRequest commit(TransactionId id) {
    return CommitWriteRequest.newBuilder()
        .setTransaction(id)
        .setRequest(node.newRequest())
        .setChanged(2)
        .addParticipants(Participant.newBuilder().setTabletId(1).setParts(1))
        .addParticipants(Participant.newBuilder().setTabletId(2).setParts(1))
        .build();
  }

  private List<Object> scores(long time) {
    long snapshot = node.parts().tablets().snapshot(time, List.of(1L, 2L));
    return Stream.of(1L, 2L)
        .flatMap(tablet -> node.rows(tablet, snapshot).stream())
        .map(row -> row.get(2))
        .toList();
  }
}
