package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TabletSize;
import java.util.List;
import java.util.concurrent.CountDownLatch;

/** Writes to tables of {@link Numbers}, and the jobs that follow them. */
final class Upkeep {
  static final TableOptions MANUAL = TableOptions.newBuilder().setAutoClean(false).build();
  static final TableOptions NO_HISTORY = MANUAL.toBuilder().setHistorySeconds(0).build();

  private Upkeep() {}

  /** Returns the commit time. */
  @CanIgnoreReturnValue
  static long write(Connection client, String table, Mutation.Kind kind, long from, long to) {
    BatchBuilder batch = new BatchBuilder(Numbers.SCHEMA.types());
    Numbers.range(from, to).forEach(number -> batch.appendRow(List.of(number)));
    Change change = new Change(kind, Numbers.SCHEMA.columns(), batch.build(), false);
    return client.write(client.table(table), List.of(change), 0, null).getOptime();
  }

  @CanIgnoreReturnValue
  static long insert(Connection client, String table, long from, long to) {
    return write(client, table, Mutation.Kind.INSERT, from, to);
  }

  static StartJobRequest.Builder cleaning(String table, CleaningMode mode) {
    return StartJobRequest.newBuilder()
        .setClean(StartJobRequest.Clean.newBuilder().setTable(table).setMode(mode));
  }

  static StartJobRequest.Builder restoring(String table, long snapshot) {
    return StartJobRequest.newBuilder()
        .setRestore(StartJobRequest.Restore.newBuilder().setTable(table).setSnapshot(snapshot));
  }

  static StartJobRequest.Builder collecting() {
    return StartJobRequest.newBuilder()
        .setCollectGarbage(StartJobRequest.CollectGarbage.getDefaultInstance());
  }

  @CanIgnoreReturnValue
  static Job run(Connection client, StartJobRequest.Builder request) {
    return awaitDone(client, client.admin().startJob(request));
  }

  @CanIgnoreReturnValue
  static Job awaitDone(Connection client, Job job) {
    Job ended = client.admin().awaitJob(job.getId(), progress -> {});
    assertThat(ended.getState()).as("%s", ended).isEqualTo(Job.State.DONE);
    return ended;
  }

  static long appendixEntries(Connection client, String table) {
    List<TabletSize> tablets = client.admin().tableStatus(table).getTabletsList();
    assertThat(tablets).noneMatch(TabletSize::getAppendixUnknown);
    return tablets.stream().mapToLong(TabletSize::getAppendixEntries).sum();
  }

  /** Holds up a node's tasks, once they have their inputs, until it is closed. */
  static final class Pause implements AutoCloseable {
    private final CountDownLatch reached = new CountDownLatch(1);
    private final CountDownLatch resumed = new CountDownLatch(1);

    Pause(StorageNodeServer node) {
      node.afterCleaningInputs(
          tabletId -> {
            reached.countDown();
            Uninterruptibles.awaitUninterruptibly(resumed);
          });
    }

    void awaitTask() {
      eventually(() -> assertThat(reached.getCount()).isZero());
    }

    @Override
    public void close() {
      resumed.countDown();
    }
  }
}
