package dev.stoa.cluster.security;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.protobuf.Empty;
import dev.stoa.cluster.zookeeper.Versioned;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.format.PasswordHash;
import dev.stoa.proto.format.UserEntry;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;

/** The catalog's users, as the leader copies them to ZooKeeper for every server. Thread-safe. */
public final class UserDirectory {
  /** A server's knowledge is never older, so a change holds everywhere this long after it. */
  public static final Duration LEASE = Duration.ofMillis(500);

  /** The user who exists in every cluster, and whose password is the secret. */
  public static final String OWNER = "stoa";

  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_.@-]{0,63}");
  private static final int MAX_REMEMBERED = 10_000;

  /** A user, with the rights by folded name of table. */
  record Account(PasswordHash password, Right onAll, Map<String, Right> byTable) {}

  private record Reading(Optional<Account> account, long startedNanos) {
    boolean serves(long askedNanos) {
      return askedNanos - startedNanos < LEASE.toNanos();
    }
  }

  private final Function<String, Optional<UserEntry>> source;
  private final Cache<String, Reading> readings =
      Caffeine.newBuilder().maximumSize(MAX_REMEMBERED).executor(Runnable::run).build();

  UserDirectory(Function<String, Optional<UserEntry>> source) {
    this.source = source;
  }

  /** {@code whenCutOff} is the code that sends a client to another server of this kind. */
  static UserDirectory in(ZooKeeperClient zooKeeper, ErrorCode whenCutOff) {
    return new UserDirectory(
        name -> {
          Failure cause = null;
          try {
            if (zooKeeper.isConnected()) {
              zooKeeper.catchUp();
              if (isComplete(zooKeeper)) {
                return zooKeeper
                    .find(zooKeeper.znodes().user(name), UserEntry.parser())
                    .map(Versioned::value);
              }
            }
          } catch (Failure e) {
            cause = e;
          }
          throw Failure.causedBy(
              cause,
              whenCutOff,
              "This server cannot check users until it has ZooKeeper, and the cluster has had a leader.");
        });
  }

  /** Returns whether a leader has copied the users since ZooKeeper was new or rebuilt. */
  public static boolean isComplete(ZooKeeperClient zooKeeper) {
    return zooKeeper
        .find(zooKeeper.znodes().users(), Empty.parser())
        .filter(parent -> parent.version() > 0)
        .isPresent();
  }

  /** Returns a name as it is stored, or nothing if no user can have it. */
  public static Optional<String> normalize(String name) {
    return NAME.matcher(name).matches()
        ? Optional.of(name.toLowerCase(Locale.ROOT))
        : Optional.empty();
  }

  /** Takes a normalized name. */
  Optional<Account> find(String name) {
    long asked = System.nanoTime(); // So one slow reading serves all who have waited for it.
    Reading known = readings.getIfPresent(name);
    if (known == null || !known.serves(asked)) {
      known =
          readings
              .asMap()
              .compute(name, (key, last) -> last != null && last.serves(asked) ? last : read(key));
    }
    return Objects.requireNonNull(known).account();
  }

  private Reading read(String name) {
    long started = System.nanoTime();
    return new Reading(source.apply(name).map(UserDirectory::account), started);
  }

  private static Account account(UserEntry entry) {
    Right onAll = Right.NO_RIGHT;
    Map<String, Right> byTable = new HashMap<>();
    for (Grant grant : entry.getUser().getGrantsList()) {
      Right right = grant.getRight() == Right.UNRECOGNIZED ? Right.NO_RIGHT : grant.getRight();
      if (grant.hasTable()) {
        byTable.put(Names.fold(grant.getTable()), right);
      } else {
        onAll = right;
      }
    }
    return new Account(entry.getPassword(), onAll, byTable);
  }
}
