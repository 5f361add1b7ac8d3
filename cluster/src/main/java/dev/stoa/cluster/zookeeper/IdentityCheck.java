package dev.stoa.cluster.zookeeper;

import com.google.protobuf.ByteString;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.format.ClusterIdentity;
import dev.stoa.proto.format.FileId;
import java.util.List;
import java.util.UUID;
import org.apache.zookeeper.KeeperException;

/**
 * Pairs an HDFS root with a ZooKeeper root, or checks that they are a pair. Without it, a wrong
 * address would start an empty catalog over someone's data.
 *
 * <p>A new cluster stores its identity on HDFS, then in ZooKeeper, and only then has a catalog.
 * Reading them in the opposite order lets any number of servers start at once.
 */
final class IdentityCheck {
  private static final FileId IDENTITY_FILE = FileId.getDefaultInstance();

  private final ZooKeeperClient zooKeeper;
  private final HdfsFileStore files;
  private final Znodes znodes;

  IdentityCheck(ZooKeeperClient zooKeeper, HdfsFileStore files) {
    this.zooKeeper = zooKeeper;
    this.files = files;
    this.znodes = zooKeeper.znodes();
  }

  void run() {
    boolean hasCatalog = files.hasAny(FileKind.CATALOG);
    zooKeeper.catchUp();
    if (zooKeeper.find(znodes.identity(), ClusterIdentity.parser()).isEmpty()) {
      if (hasCatalog) {
        throw Failure.invalidRequest(
            "%s holds a catalog, but ZooKeeper at %s%s knows nothing of it. Correct '%s' or '%s'; or, if ZooKeeper's data was lost, run `stoa admin rebuild` with this --config FILE or --data DIR.",
            files.root(),
            zooKeeper.address(),
            znodes.root(),
            ClusterConfig.ZOOKEEPER_ADDRESS,
            ClusterConfig.ZOOKEEPER_ROOT);
      }
      pair();
    }
    ClusterIdentity expected = zooKeeper.read(znodes.identity(), ClusterIdentity.parser()).value();
    if (!hasCatalog && !files.exists(FileKind.IDENTITY, IDENTITY_FILE)) {
      throw mismatch("holds no cluster, but that ZooKeeper serves cluster " + expected.getId());
    }
    ClusterIdentity stored = storedIdentity(files);
    if (!stored.getId().equals(expected.getId())) {
      throw mismatch(
          "holds cluster %s, but that ZooKeeper serves cluster %s"
              .formatted(stored.getId(), expected.getId()));
    }
  }

  private void pair() {
    files.writeMetadataIfAbsent(
        FileKind.IDENTITY,
        IDENTITY_FILE,
        ClusterIdentity.newBuilder().setId(UUID.randomUUID().toString()).build());
    ClusterIdentity identity = storedIdentity(files);
    zooKeeper.run(
        client -> {
          zooKeeper.createIfAbsent(znodes.root());
          try {
            client.multi(
                List.of(
                    zooKeeper.create(znodes.identity(), identity.toByteString()),
                    zooKeeper.create(znodes.election(), ByteString.EMPTY),
                    zooKeeper.create(znodes.leader(), ByteString.EMPTY),
                    zooKeeper.create(znodes.catalog(), ByteString.EMPTY),
                    zooKeeper.create(znodes.nodes(), ByteString.EMPTY),
                    zooKeeper.create(znodes.tablets(), ByteString.EMPTY)));
          } catch (KeeperException.NodeExistsException e) {
            // Another server came first. The caller compares what that one wrote.
          }
        });
  }

  static ClusterIdentity storedIdentity(HdfsFileStore files) {
    return files.readMetadata(FileKind.IDENTITY, IDENTITY_FILE, ClusterIdentity.parser());
  }

  private Failure mismatch(String problem) {
    return Failure.invalidRequest(
        "%s does not belong with ZooKeeper at %s%s: it %s. Correct '%s', '%s' or '%s'.",
        files.root(),
        zooKeeper.address(),
        znodes.root(),
        problem,
        ClusterConfig.HDFS_ROOT,
        ClusterConfig.ZOOKEEPER_ADDRESS,
        ClusterConfig.ZOOKEEPER_ROOT);
  }
}
