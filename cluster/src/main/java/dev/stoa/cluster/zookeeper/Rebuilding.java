package dev.stoa.cluster.zookeeper;

import com.google.common.collect.Lists;
import com.google.common.util.concurrent.Uninterruptibles;
import com.google.protobuf.ByteString;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.AppendixRegistration;
import dev.stoa.proto.control.CatalogHead;
import dev.stoa.proto.control.LeaderRecord;
import dev.stoa.proto.control.OwnerRecord;
import dev.stoa.proto.format.ClusterIdentity;
import dev.stoa.proto.format.FileId;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Op;
import org.apache.zookeeper.ZooKeeper;

/**
 * The sole right to fill a ZooKeeper that has lost a cluster. The identity is written last, and no
 * server uses the rest without it, so an interrupted rebuild leaves nothing that the next cannot
 * discard. For one thread.
 */
public final class Rebuilding implements AutoCloseable {
  /**
   * HDFS does not know the latest epochs. Each rise was a write to a znode, whose version has 32
   * bits, so none has come as far as the next multiple of this.
   */
  private static final long EPOCHS_PER_REBUILD = 10_000_000_000L;

  private static final Duration POLL = Duration.ofMillis(100);

  /** A tablet, and its uncleaned appendix files by sequence number. */
  public record TabletFiles(long tableId, long tabletId, Map<Long, FileId> appendixes) {}

  private final ZooKeeperClient zooKeeper;
  private final Znodes znodes;

  /** The session that has the claim. Curator's next one would write without it. */
  private final ZooKeeper session;

  private final ClusterIdentity identity;
  private final long leasesEndNanos;

  private Rebuilding(ZooKeeperClient zooKeeper, HdfsFileStore files) {
    this.zooKeeper = zooKeeper;
    this.znodes = zooKeeper.znodes();
    this.identity = IdentityCheck.storedIdentity(files);
    checkLost();
    this.leasesEndNanos = System.nanoTime() + zooKeeper.sessionTimeout().toNanos();
    this.session = zooKeeper.call(this::claim);
    checkLost();
  }

  /** Fails unless the root holds a cluster, and ZooKeeper none. */
  public static Rebuilding begin(ClusterConfig config, HdfsFileStore files) {
    if (!files.hasAny(FileKind.CATALOG)) {
      throw Failure.invalidRequest(
          "%s holds no catalog, so there is nothing to rebuild from. Check the key '%s'.",
          files.root(), ClusterConfig.HDFS_ROOT);
    }
    ZooKeeperClient zooKeeper = ZooKeeperClient.connectUnchecked(config);
    try {
      return new Rebuilding(zooKeeper, files);
    } catch (RuntimeException e) {
      zooKeeper.close();
      throw e;
    }
  }

  /** Returns once no node can be serving on the word of the ZooKeeper that was lost. */
  public void awaitLeases() {
    Uninterruptibles.sleepUninterruptibly(leasesEndNanos - System.nanoTime(), TimeUnit.NANOSECONDS);
  }

  /**
   * Writes the cluster's znodes, with no tablet owned.
   *
   * @param leaderEpoch of the catalog's head
   */
  public void finish(CatalogHead head, long leaderEpoch, List<TabletFiles> tablets) {
    long firstEpoch = (leaderEpoch / EPOCHS_PER_REBUILD + 1) * EPOCHS_PER_REBUILD;
    List<Op> operations = new ArrayList<>();
    for (String path :
        List.of(
            znodes.tablets(),
            znodes.leader(),
            znodes.catalog(),
            znodes.nodes(),
            znodes.loads(),
            znodes.keptSnapshots())) {
      if (zooKeeper.call(client -> client.exists(path, false)) != null) {
        addDeletions(path, operations);
      }
    }
    addTablets(tablets, firstEpoch, operations);
    // A fence checks only this znode's version, which must pass that of any leader still running.
    long leaders = leaderEpoch % EPOCHS_PER_REBUILD;
    ByteString leader =
        LeaderRecord.newBuilder().setEpoch(firstEpoch + leaders).build().toByteString();
    operations.add(zooKeeper.create(znodes.leader(), leader));
    operations.addAll(
        Collections.nCopies(
            Math.toIntExact(leaders), Op.setData(znodes.leader(), leader.toByteArray(), -1)));
    operations.add(zooKeeper.create(znodes.catalog(), head.toByteString()));
    zooKeeper.run(
        unused -> {
          for (List<Op> batch : Lists.partition(operations, ZooKeeperClient.MAX_OPERATIONS)) {
            session.multi(batch);
          }
          zooKeeper.createIfAbsent(znodes.election());
          zooKeeper.completeLayout();
          session.multi(
              List.of(
                  zooKeeper.create(znodes.nodes(), ByteString.EMPTY),
                  zooKeeper.create(znodes.identity(), identity.toByteString())));
        });
  }

  @Override
  public void close() {
    zooKeeper.close();
  }

  private void addDeletions(String path, List<Op> operations) {
    zooKeeper.children(path).forEach(child -> addDeletions(path + "/" + child, operations));
    operations.add(Op.delete(path, -1));
  }

  private void addTablets(List<TabletFiles> tablets, long epoch, List<Op> operations) {
    operations.add(zooKeeper.create(znodes.tablets(), ByteString.EMPTY));
    tablets.stream()
        .map(TabletFiles::tableId)
        .distinct()
        .forEach(id -> operations.add(zooKeeper.create(znodes.tablets(id), ByteString.EMPTY)));
    ByteString nobody = OwnerRecord.newBuilder().setEpoch(epoch).build().toByteString();
    for (TabletFiles tablet : tablets) {
      operations.add(zooKeeper.create(znodes.tablet(tablet.tableId(), tablet.tabletId()), nobody));
      tablet
          .appendixes()
          .forEach(
              (sequence, file) ->
                  operations.add(
                      zooKeeper.create(
                          znodes.appendix(tablet.tableId(), tablet.tabletId(), sequence),
                          AppendixRegistration.newBuilder()
                              .setFile(file)
                              .setCreated(true)
                              .build()
                              .toByteString())));
    }
  }

  /** The claim of a rebuild that was killed goes with its session. */
  private ZooKeeper claim(ZooKeeper client) throws KeeperException, InterruptedException {
    long deadline =
        System.nanoTime() + 2 * TimeUnit.MILLISECONDS.toNanos(client.getSessionTimeout());
    zooKeeper.createIfAbsent(znodes.root());
    while (true) {
      try {
        client.create(znodes.rebuild(), new byte[0], zooKeeper.acl(), CreateMode.EPHEMERAL);
        return client;
      } catch (KeeperException.NodeExistsException e) {
        if (System.nanoTime() - deadline > 0) {
          throw Failure.causedBy(
              e, ErrorCode.UNAVAILABLE, "Another rebuild is running. Wait for it to end.");
        }
        Thread.sleep(POLL.toMillis());
      }
    }
  }

  private void checkLost() {
    zooKeeper.catchUp();
    Optional<Versioned<ClusterIdentity>> known =
        zooKeeper.find(znodes.identity(), ClusterIdentity.parser());
    if (known.isEmpty()) {
      return;
    }
    String place = zooKeeper.address() + znodes.root();
    throw known.get().value().equals(identity)
        ? Failure.invalidRequest(
            "ZooKeeper at %s still has this cluster, so nothing was changed. If its data is damaged or stale, stop all servers and delete that znode first.",
            place)
        : Failure.invalidRequest(
            "ZooKeeper at %s serves another cluster, so nothing was changed. Correct '%s' or '%s'.",
            place, ClusterConfig.ZOOKEEPER_ADDRESS, ClusterConfig.ZOOKEEPER_ROOT);
  }
}
