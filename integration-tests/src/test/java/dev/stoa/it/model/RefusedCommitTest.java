package dev.stoa.it.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.JournalHead;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.model.FaultyFileSystem.Call;
import dev.stoa.it.model.FaultyFileSystem.Fault;
import dev.stoa.it.model.FaultyFileSystem.Plan;
import dev.stoa.it.model.FaultyFileSystem.Timing;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableDefinition;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What a rebuild would make of a commit whose call to HDFS took effect, and lost its reply. */
class RefusedCommitTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final ClusterConfig config =
      cluster.config().with("hadoop.fs.hdfs.impl", FaultyFileSystem.class.getName());
  private final HdfsFileStore files = cluster.closeLater(HdfsFileStore.open(config));
  private final ZooKeeperClient zooKeeper =
      cluster.closeLater(ZooKeeperClient.connect(config, files));
  private final Fence fence = Fence.raise(zooKeeper, "leader");
  private final Catalog catalog = Catalog.takeOver(files, zooKeeper, fence, new HybridClock());

  @AfterEach
  void stop() {
    FaultyFileSystem.follow(new Plan(null));
    cluster.close();
  }

  @ParameterizedTest
  @EnumSource(names = {"WRITE", "CLOSE"})
  void aRefusedCommitNeverComesBack(Call call) {
    assertThat(createTableFailing(call)).isEqualTo(ErrorCode.UNAVAILABLE);
    assertThat(fence.isBroken()).isFalse();
    assertThat(JournalHead.find(files).state().allTables()).isEmpty();
  }

  @Test
  void oneThatMayComeBackIsUnknownAndEndsTheTerm() {
    assertThat(createTableFailing(Call.RENAME)).isEqualTo(ErrorCode.OUTCOME_UNKNOWN);
    assertThat(fence.isBroken()).isTrue();
    assertThat(JournalHead.find(files).state().allTables()).hasSize(1);

    Catalog.takeOver(files, zooKeeper, Fence.raise(zooKeeper, "next"), new HybridClock());
    assertThat(JournalHead.find(files).state().allTables()).isEmpty();
  }

  private ErrorCode createTableFailing(Call call) {
    FaultyFileSystem.follow(new Plan(new Fault(call, 0, Timing.AFTER_ITS_EFFECT)));
    Schema schema = Schema.builder().column("n", DataType.BIGINT, false).build(List.of());
    CreateTableRequest request =
        CreateTableRequest.newBuilder()
            .setRequestId(1)
            .setTable(TableDefinition.newBuilder().setName("t").setSchema(SchemaWire.write(schema)))
            .build();
    return assertThrows(Failure.class, () -> catalog.createTable(request, 1)).code();
  }
}
