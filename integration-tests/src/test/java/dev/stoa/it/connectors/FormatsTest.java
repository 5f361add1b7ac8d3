package dev.stoa.it.connectors;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.google.common.net.HostAndPort;
import dev.stoa.client.BulkLoad;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.hadoop.StoaInputFormat;
import dev.stoa.hadoop.StoaOutputFormat;
import dev.stoa.hadoop.StoaOutputFormat.Mode;
import dev.stoa.hadoop.StoaRow;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.cluster.Proxy;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.writes.LossyProxy;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.CoordinatorGrpc;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.Writable;
import org.apache.hadoop.io.WritableUtils;
import org.apache.hadoop.mapreduce.InputSplit;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.JobID;
import org.apache.hadoop.mapreduce.JobStatus;
import org.apache.hadoop.mapreduce.MRJobConfig;
import org.apache.hadoop.mapreduce.OutputCommitter;
import org.apache.hadoop.mapreduce.RecordReader;
import org.apache.hadoop.mapreduce.RecordWriter;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.TaskAttemptID;
import org.apache.hadoop.mapreduce.TaskID;
import org.apache.hadoop.mapreduce.TaskType;
import org.apache.hadoop.mapreduce.task.JobContextImpl;
import org.apache.hadoop.mapreduce.task.TaskAttemptContextImpl;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The two formats, called in the orders that failures bring about in MapReduce. */
@Timeout(300)
class FormatsTest {
  private static final AtomicInteger jobs = new AtomicInteger();

  private final PrivateCluster cluster = new PrivateCluster();
  private final CoordinatorServer leader = cluster.startCoordinator();
  private final CoordinatorServer standby = cluster.startCoordinator();
  private final TestClient client =
      cluster.closeLater(new TestClient(leader.address() + "," + standby.address()));
  private final Proxy line = cluster.closeLater(Proxy.inFront(LossyProxy.HOST, "127.0.0.1"));
  private final StorageNodeServer node =
      cluster.closeLater(
          StorageNodeServer.start(
              cluster.config().with(ClusterConfig.ADVERTISED_HOST, LossyProxy.HOST), line.port()));
  private final StoaOutputFormat output = new StoaOutputFormat();
  private final JobID id = new JobID("test", jobs.incrementAndGet());

  private Job job;

  @BeforeEach
  void createTable() throws IOException {
    client.execute(
        "CREATE TABLE t (id BIGINT PRIMARY KEY, s VARCHAR DEFAULT 'none') WITH (tablets = 2, history = '0s', auto_clean = false)");
    job = Job.getInstance();
    job.getConfiguration().set("stoa.address", client.address());
    job.getConfiguration()
        .set(
            MRJobConfig.MAPREDUCE_JOB_DIR,
            SharedCluster.config().hdfsRoot().resolve("/staging").toString());
    job.getConfiguration()
        .setInt("dfs.client.block.write.locateFollowingBlock.initial.delay.ms", 20);
    job.getConfiguration().setInt("dfs.replication", 1);
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void eachTasksRowsAppearOnceWhateverItsAttemptsDo() throws Exception {
    OutputCommitter master = begin(Mode.INSERT);
    RecordWriter<Object, StoaRow> killed = write(attempt(0, 0), 0, 20_000, "killed");
    finish(attempt(0, 1), 0, 20_000, "won");
    master.commitTask(attempt(0, 1));

    finish(attempt(1, 0), 20_000, 20_010, "won");
    finish(attempt(1, 1), 20_000, 20_010, "lost");
    finish(attempt(1, 2), 20_000, 20_010, "aborted");
    master.commitTask(attempt(1, 0));
    master.commitTask(attempt(1, 1));
    master.abortTask(attempt(1, 2));

    RecordWriter<Object, StoaRow> orphaned = write(attempt(2, 0), 30_000, 50_000, "orphaned");
    loseNode();
    assertThatIOException().isThrownBy(() -> orphaned.close(attempt(2, 0)));
    assertThat(master.needsTaskCommit(attempt(2, 0))).isFalse();
    leader.close();
    finish(attempt(2, 1), 30_000, 30_005, "won");
    master.commitTask(attempt(2, 1));

    client.collectGarbage();
    assertThat(counts()).isEmpty();
    master.commitJob(context());
    assertThatIOException().isThrownBy(() -> killed.close(attempt(0, 0)));
    assertThat(counts()).containsExactly(List.of("won", 20_015L));
  }

  @Test
  void aFailedJobLeavesNothingEvenIfItsTaskIgnoredTheError() throws Exception {
    client.execute("INSERT INTO t (id) VALUES (1)");
    OutputCommitter master = begin(Mode.UPSERT);
    finish(attempt(0, 0), 0, 10, "new");
    master.commitTask(attempt(0, 0));
    RecordWriter<Object, StoaRow> writer = output.getRecordWriter(attempt(1, 0));
    assertThatIOException()
        .isThrownBy(() -> writer.write(null, new StoaRow().set("ID", 1L)))
        .withMessageContaining("needs a value for 's'");
    assertThatIOException()
        .isThrownBy(() -> writer.close(attempt(1, 0)))
        .withMessageContaining("incomplete");

    master.abortJob(context(), JobStatus.State.FAILED);
    master.abortJob(context(), JobStatus.State.FAILED);
    assertThat(counts()).containsExactly(List.of("none", 1L));
    client.split("t"); // It would wait for an open load.
  }

  @Test
  void aLostReplyToTheCommitLeavesAllRowsOnce() throws Exception {
    int port = HostAndPort.fromString(leader.address()).getPort();
    Map<String, LossyProxy.Interruption> planned =
        new ConcurrentHashMap<>(
            Map.of(
                CoordinatorGrpc.getCommitLoadMethod().getFullMethodName(),
                new LossyProxy.Interruption(true, () -> {})));
    client.execute("INSERT INTO t (id) VALUES (5), (50)");
    try (LossyProxy unused = new LossyProxy(port, planned)) {
      job.getConfiguration().set("stoa.address", LossyProxy.HOST + ":" + port);
      OutputCommitter master = begin(Mode.UPSERT);
      finish(attempt(0, 0), 0, 10, "new");
      master.commitTask(attempt(0, 0));
      master.commitJob(context());
      master.abortJob(context(), JobStatus.State.KILLED);
    }
    assertThat(planned).isEmpty();
    assertThat(counts()).containsExactly(List.of("new", 10L), List.of("none", 1L));
    assertThat(client.table("t").history(10)).hasSizeLessThanOrEqualTo(2);
  }

  @Test
  void splitsReadOneSnapshotWhateverHappensToTheTable() throws Exception {
    for (int load = 0; load < 3; load++) {
      try (BulkLoad rows = client.table("t").beginLoad()) {
        LongStream.range(100L * load, 100L * load + 90).forEach(key -> rows.addRow(key, "${x}"));
        rows.commit();
      }
      client.execute("INSERT INTO t VALUES (%d, '${x}')".formatted(100 * load + 95));
    }
    client.execute("UPDATE t SET s = 'other' WHERE id % 10 = 1");
    client.execute("DELETE FROM t WHERE id % 10 = 2");
    List<Object> expected = client.column("SELECT id FROM t WHERE s = '${x}'");

    StoaInputFormat.setInput(job, "T");
    StoaInputFormat.setColumns(job, "ID");
    StoaInputFormat.setFilter(job, "s = '${x}'");
    job.getConfiguration().set("x", "other");
    job.getConfiguration().set("stoa.input.split-bytes", "1");
    List<InputSplit> splits = new StoaInputFormat().getSplits(context());
    assertThat(splits).hasSize(6);

    client.execute("DELETE FROM t WHERE id > 50");
    client.clean("t");
    client.split("t");
    client.execute("ALTER TABLE t DROP COLUMN s");
    client.execute("RENAME TABLE t TO u");
    loseNode();
    client.collectGarbage();

    List<Object> read = new ArrayList<>();
    for (InputSplit split : splits) {
      assertThat(split.getLocations()).containsExactly(LossyProxy.HOST);
      assertThat(split.getLength()).isPositive();
      InputSplit sent = (InputSplit) WritableUtils.clone((Writable) split, job.getConfiguration());
      try (RecordReader<NullWritable, StoaRow> rows =
          new StoaInputFormat().createRecordReader(sent, attempt(0, 0))) {
        rows.initialize(sent, attempt(0, 0));
        while (rows.nextKeyValue()) {
          assertThat(rows.getCurrentValue().columns()).containsExactly("id");
          read.add(rows.getCurrentValue().get("id"));
        }
      }
    }
    assertThat(read).hasSize(219).containsExactlyInAnyOrderElementsOf(expected);

    StoaInputFormat.setInput(job, "u");
    StoaInputFormat.setFilter(job, "id > 0; DROP TABLE u");
    assertThatIOException()
        .isThrownBy(() -> new StoaInputFormat().getSplits(context()))
        .withMessageContaining("second statement");
  }

  @Test
  void aRowOfEveryClassSurvivesTheShuffle() {
    StoaRow row =
        new StoaRow()
            .set("f", true)
            .set("i", -1)
            .set("n", Long.MIN_VALUE)
            .set("x", -0.0)
            .set("d", new BigDecimal("1.50"))
            .set("s", "\uD83D\uDE00")
            .set("b", new byte[] {-1})
            .set("day", LocalDate.of(1, 1, 1))
            .set("t", LocalDateTime.of(2024, 5, 1, 13, 0, 0, 1000))
            .set("none", null);
    assertThat(WritableUtils.clone(row, new Configuration(false))).isEqualTo(row);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> row.set("f", new Object()))
        .withMessageContaining("'f'");
  }

  /** Its streams break, as they would if it were killed. */
  private void loseNode() {
    line.set(Proxy.State.CUT);
    node.close();
    cluster.startNode();
  }

  private OutputCommitter begin(Mode mode) throws IOException {
    StoaOutputFormat.setOutput(job, "t", mode);
    output.checkOutputSpecs(context());
    OutputCommitter master = output.getOutputCommitter(attempt(0, 0));
    master.setupJob(context());
    return master;
  }

  private RecordWriter<Object, StoaRow> write(
      TaskAttemptContext attempt, long from, long to, String text) throws Exception {
    RecordWriter<Object, StoaRow> writer = output.getRecordWriter(attempt);
    for (long key = from; key < to; key++) {
      writer.write(null, new StoaRow().set("s", text).set("id", key));
    }
    return writer;
  }

  private void finish(TaskAttemptContext attempt, long from, long to, String text)
      throws Exception {
    write(attempt, from, to, text).close(attempt);
  }

  private JobContext context() {
    return new JobContextImpl(job.getConfiguration(), id);
  }

  private TaskAttemptContext attempt(int task, int number) {
    return new TaskAttemptContextImpl(
        job.getConfiguration(), new TaskAttemptID(new TaskID(id, TaskType.MAP, task), number));
  }

  private List<List<Object>> counts() {
    return client.rows("SELECT s, count(*) FROM t GROUP BY s ORDER BY s");
  }
}
