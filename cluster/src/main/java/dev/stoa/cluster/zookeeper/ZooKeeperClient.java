package dev.stoa.cluster.zookeeper;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Parser;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.keys.Secret;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.apache.curator.framework.AuthInfo;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.CuratorFrameworkFactory;
import org.apache.curator.framework.state.ConnectionState;
import org.apache.curator.framework.state.SessionConnectionStateErrorPolicy;
import org.apache.curator.retry.RetryNTimes;
import org.apache.curator.utils.ZKPaths;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Op;
import org.apache.zookeeper.Watcher;
import org.apache.zookeeper.ZooKeeper;
import org.apache.zookeeper.data.ACL;
import org.apache.zookeeper.data.Stat;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A server's one connection to ZooKeeper. Curator keeps the session alive, and replaces it once it
 * is lost. Calls go to the plain client, since Curator's own retries would hide a lost reply.
 */
public final class ZooKeeperClient implements AutoCloseable {
  /** Keeps a transaction, and its reply, far below ZooKeeper's limit of 1 MB a message. */
  public static final int MAX_OPERATIONS = 500;

  private static final Logger log = LoggerFactory.getLogger(ZooKeeperClient.class);

  private final CuratorFramework curator;
  private final String address;
  private final Znodes znodes;
  private final Acls acls;
  private final Duration sessionTimeout;

  private ZooKeeperClient(ClusterConfig config) {
    address = config.zooKeeperAddress();
    znodes = new Znodes(config.zooKeeperRoot());
    sessionTimeout = config.sessionTimeout();
    Optional<Secret> secret = config.security().secret();
    acls = new Acls(znodes, secret.isPresent());
    curator =
        CuratorFrameworkFactory.builder()
            .connectString(address)
            .ensembleTracker(false)
            .aclProvider(acls)
            .authorization(
                secret.map(own -> new AuthInfo("digest", own.zooKeeperLogin())).stream().toList())
            .sessionTimeoutMs((int) sessionTimeout.toMillis())
            .connectionTimeoutMs((int) sessionTimeout.toMillis())
            .retryPolicy(new RetryNTimes(3, 200))
            .connectionStateErrorPolicy(new SessionConnectionStateErrorPolicy())
            .defaultData(new byte[0])
            .build();
  }

  /** Connects, and checks that this ZooKeeper belongs with these files. */
  public static ZooKeeperClient connect(ClusterConfig config, HdfsFileStore files) {
    ZooKeeperClient client = connectUnchecked(config);
    try {
      new IdentityCheck(client, files).run();
      client.run(client.acls::closeExisting);
      client.completeLayout();
      client
          .curator
          .getConnectionStateListenable()
          .addListener((curator, state) -> client.log(state));
      return client;
    } catch (RuntimeException e) {
      client.close();
      throw e;
    }
  }

  static ZooKeeperClient connectUnchecked(ClusterConfig config) {
    ZooKeeperClient client = new ZooKeeperClient(config);
    try {
      client.curator.start();
      client.awaitConnection();
      return client;
    } catch (RuntimeException e) {
      client.close();
      throw e;
    }
  }

  private void log(ConnectionState state) {
    switch (state) {
      case SUSPENDED ->
          log.warn("ZooKeeper at {} is out of reach, so this server stops serving", address);
      case LOST -> log.warn("The session with ZooKeeper at {} has expired", address);
      case RECONNECTED -> log.info("ZooKeeper at {} is in reach again", address);
      default -> {}
    }
  }

  /** Returns Curator's client, for its recipes. */
  public CuratorFramework curator() {
    return curator;
  }

  public Znodes znodes() {
    return znodes;
  }

  public boolean isConnected() {
    return curator.getZookeeperClient().isConnected();
  }

  /** Reads a znode, perhaps as it was a moment ago: see {@link #catchUp}. */
  public <M> Optional<Versioned<M>> find(String path, Parser<M> parser) {
    return call(
        zooKeeper -> {
          try {
            Stat stat = new Stat();
            byte[] data = zooKeeper.getData(path, false, stat);
            return Optional.of(new Versioned<>(parse(path, data, parser), stat.getVersion()));
          } catch (KeeperException.NoNodeException e) {
            return Optional.empty();
          }
        });
  }

  /** Reads a znode that must exist. */
  public <M> Versioned<M> read(String path, Parser<M> parser) {
    return find(path, parser)
        .orElseThrow(
            () ->
                Failure.of(
                    ErrorCode.CORRUPT_DATA,
                    "ZooKeeper at %s lacks %s. If its data was lost, run `stoa admin rebuild`.",
                    address,
                    path));
  }

  public List<String> children(String path) {
    return call(zooKeeper -> zooKeeper.getChildren(path, false));
  }

  /** As {@link #children}, but a znode that does not exist has none. */
  public List<String> childrenIfAny(String path) {
    return call(
        zooKeeper -> {
          try {
            return zooKeeper.getChildren(path, false);
          } catch (KeeperException.NoNodeException e) {
            return List.<String>of();
          }
        });
  }

  /** Deletes everything below a znode, one by one. */
  public void deleteChildren(String path) {
    for (String child : childrenIfAny(path)) {
      deleteChildren(path + "/" + child);
      run(zooKeeper -> zooKeeper.delete(path + "/" + child, -1));
    }
  }

  /** Lists children, and tells the watcher once when they next change. */
  public List<String> watchChildren(String path, Watcher watcher) {
    return call(zooKeeper -> zooKeeper.getChildren(path, watcher));
  }

  /**
   * Returns whether a znode exists, and tells the watcher once when that changes or the session
   * ends.
   */
  public boolean watchExistence(String path, Watcher watcher) {
    return call(zooKeeper -> zooKeeper.exists(path, watcher) != null);
  }

  /** Makes later reads see every write that any client had completed before this call. */
  public void catchUp() {
    run(zooKeeper -> zooKeeper.sync(znodes.root()));
  }

  /** Returns the operation that creates a lasting znode. */
  public Op create(String path, ByteString data) {
    return Op.create(path, data.toByteArray(), acl(), CreateMode.PERSISTENT);
  }

  /** Ends the session, which removes its ephemeral znodes at once. */
  @Override
  public void close() {
    curator.close();
  }

  /** Returns the ACL for a new znode. */
  List<ACL> acl() {
    return acls.getDefaultAcl();
  }

  /** Creates a znode and those above it, where they are missing. */
  void createIfAbsent(String path) {
    run(zooKeeper -> ZKPaths.mkdirs(zooKeeper, path, true, acls));
  }

  String address() {
    return address;
  }

  Duration sessionTimeout() {
    return sessionTimeout;
  }

  /** Returns how long after a heartbeat was sent its session is sure to last, with a margin. */
  static long leaseNanos(ZooKeeper client) {
    return TimeUnit.MILLISECONDS.toNanos(client.getSessionTimeout()) * 2 / 3;
  }

  /** Makes one attempt, and turns whatever goes wrong into a {@link Failure}. */
  <T> T call(Query<T> query) {
    try {
      return query.run(curator.getZookeeperClient().getZooKeeper());
    } catch (Failure e) {
      throw e;
    } catch (InterruptedException e) {
      throw interrupted(e);
    } catch (KeeperException.NoAuthException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "ZooKeeper at %s keeps %s for servers with another secret. Give every server the same '%s'.",
          address,
          znodes.root(),
          SecurityConfig.SECRET_FILE);
    } catch (Exception e) { // Curator declares nothing narrower.
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "A call to ZooKeeper at %s failed: %s. Check that it is running.",
          address,
          e.getMessage());
    }
  }

  void run(Action action) {
    call(
        zooKeeper -> {
          action.run(zooKeeper);
          return true;
        });
  }

  /** Adds the znodes that begin empty, which the data of an earlier version may lack. */
  void completeLayout() {
    List.of(
            znodes.draining(),
            znodes.ceilings(),
            znodes.loads(),
            znodes.keptSnapshots(),
            znodes.users())
        .forEach(this::createIfAbsent);
  }

  private void awaitConnection() {
    try {
      if (!curator.blockUntilConnected((int) sessionTimeout.toMillis(), TimeUnit.MILLISECONDS)) {
        throw Failure.of(
            ErrorCode.UNAVAILABLE,
            "Cannot reach ZooKeeper at %s. Start it, or correct the key '%s'.",
            address,
            ClusterConfig.ZOOKEEPER_ADDRESS);
      }
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  <M> M parse(String path, byte @Nullable [] data, Parser<M> parser) {
    try {
      return parser.parseFrom(data == null ? new byte[0] : data);
    } catch (InvalidProtocolBufferException e) {
      throw Failure.causedBy(
          e, ErrorCode.CORRUPT_DATA, "Stoa did not write %s in ZooKeeper at %s.", path, address);
    }
  }

  private static Failure interrupted(InterruptedException error) {
    Thread.currentThread().interrupt();
    return Failure.causedBy(error, ErrorCode.CANCELLED, "A call to ZooKeeper was cancelled.");
  }

  interface Query<T> {
    T run(ZooKeeper zooKeeper) throws KeeperException, InterruptedException;
  }

  interface Action {
    void run(ZooKeeper zooKeeper) throws KeeperException, InterruptedException;
  }
}
