package dev.stoa.it.security;

import com.google.common.base.Suppliers;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Credentials;
import dev.stoa.client.StoaClient;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Identity;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.security.UserDirectory;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.rpc.Trust;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * A leader, a standby and two nodes with TLS and authentication, which tests share until the JVM
 * ends. They leave its servers, its three users and its table as they are.
 */
public final class SecureCluster {
  /** Has all rights. */
  public static final String OWNER = UserDirectory.OWNER;

  /** Has none. */
  public static final String GUEST = "guest";

  /** May read {@link #TABLE}. */
  public static final String READER = "reader";

  /** May write {@link #TABLE}. */
  public static final String WRITER = "writer";

  /** Has the columns id and note, and the row (1, 'private'). */
  public static final String TABLE = "kept";

  private static final Supplier<SecureCluster> SHARED = Suppliers.memoize(SecureCluster::new);

  private final Keys keys = Keys.create();
  private final PrivateCluster servers = new PrivateCluster();
  private final ClusterConfig config = keys.securing(servers.config());
  private final List<StorageNodeServer> nodes =
      List.of(servers.startNode(config), servers.startNode(config));
  private final CoordinatorServer leader = servers.startCoordinator(config);
  private final CoordinatorServer standby = servers.startCoordinator(config);
  private final Connection owner = Connection.open(leader.address(), identity(OWNER));

  private SecureCluster() {
    CompletableFuture.allOf(
            Stream.<Runnable>of(
                    () -> addUser(GUEST),
                    () -> grant(addUser(READER), Right.READ, TABLE),
                    () -> grant(addUser(WRITER), Right.WRITE, TABLE),
                    () -> {
                      execute(
                          "CREATE TABLE kept (id BIGINT PRIMARY KEY, note VARCHAR) WITH (tablets = 2)");
                      execute("INSERT INTO kept VALUES (1, 'private')");
                    })
                .map(step -> CompletableFuture.runAsync(step, work -> new Thread(work).start()))
                .toArray(CompletableFuture<?>[]::new))
        .join();
  }

  public static SecureCluster get() {
    return SHARED.get();
  }

  public Keys keys() {
    return keys;
  }

  public ClusterConfig config() {
    return config;
  }

  public CoordinatorServer leader() {
    return leader;
  }

  public CoordinatorServer standby() {
    return standby;
  }

  public List<StorageNodeServer> nodes() {
    return nodes;
  }

  public Trust trust() {
    return Identity.readTrust(keys.certificate());
  }

  public String password(String user) {
    return user.equals(OWNER) ? keys.secret() : "pass:wörd of " + user;
  }

  public Identity identity(String user) {
    return new Identity(user, password(user), trust());
  }

  public StoaClient connect(String user) {
    return StoaClient.connect(
        leader.address(), Credentials.of(user, password(user)).withTls(keys.certificate()));
  }

  /** Returns a connection with all rights, which stays open. */
  public Connection owner() {
    return owner;
  }

  /** Runs a statement that gives no rows, with all rights. */
  public void execute(String statement) {
    owner.sql(statement).close();
  }

  @CanIgnoreReturnValue
  public String addUser(String name) {
    owner
        .admin()
        .changeUser(
            ChangeUserRequest.newBuilder()
                .setName(name)
                .setAdd(ChangeUserRequest.Password.newBuilder().setPassword(password(name))));
    return name;
  }

  public void grant(String user, Right right, String table) {
    owner
        .admin()
        .changeUser(
            ChangeUserRequest.newBuilder()
                .setName(user)
                .setGrant(Grant.newBuilder().setRight(right).setTable(table)));
  }
}
