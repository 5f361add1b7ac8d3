package dev.stoa.coordinator.catalog;

import com.google.common.collect.ImmutableSortedMap;
import dev.stoa.cluster.security.UserDirectory;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.api.User;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.PasswordHash;
import dev.stoa.proto.format.UserEntry;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The catalog's users as of one commit, and the rules for changing them. Immutable. */
public final class Users {
  static final Users NONE = new Users(Map.of());

  /** Keeps the list of users, and each user, within one message of ZooKeeper's. */
  private static final int MAX_USERS = 10_000;

  private static final int MAX_GRANTS = 500;

  private final ImmutableSortedMap<String, UserEntry> byName;

  private Users(Map<String, UserEntry> byName) {
    this.byName = ImmutableSortedMap.copyOf(byName);
  }

  /** Returns them in order of name. */
  public Collection<UserEntry> all() {
    return byName.values();
  }

  boolean contains(String name) {
    return byName.containsKey(name);
  }

  Users apply(CatalogCommit commit) {
    if (commit.getUsersCount() + commit.getRemovedUsersCount() == 0) {
      return this;
    }
    Map<String, UserEntry> next = new TreeMap<>(byName);
    commit.getUsersList().forEach(entry -> next.put(entry.getUser().getName(), entry));
    commit.getRemovedUsersList().forEach(next::remove);
    return new Users(next);
  }

  /** Adds a change to a commit. {@code password} is the hash of the request's, if it has one. */
  void change(ChangeUserRequest request, PasswordHash password, CatalogCommit.Builder commit) {
    String name = checkName(request.getName());
    switch (request.getChangeCase()) {
      case ADD -> commit.addUsers(added(name).setPassword(password));
      case SET_PASSWORD -> commit.addUsers(existing(name).toBuilder().setPassword(password));
      case REMOVE -> commit.addRemovedUsers(existing(name).getUser().getName());
      case GRANT -> commit.addUsers(granted(existing(name), request.getGrant()));
      case CHANGE_NOT_SET -> throw Failure.invalidRequest("The request names no change.");
    }
  }

  private static String checkName(String given) {
    String name =
        UserDirectory.normalize(given)
            .orElseThrow(
                () ->
                    Failure.invalidRequest(
                        "%s cannot name a user. Use up to 64 ASCII letters, digits and _ . @ -, and begin with none of the last three.",
                        ValueText.quote(given)));
    if (name.equals(UserDirectory.OWNER)) {
      throw Failure.invalidRequest(
          "User '%s' is built in. It has all rights, and its password is the cluster's secret.",
          name);
    }
    return name;
  }

  private UserEntry existing(String name) {
    UserEntry entry = byName.get(name);
    if (entry == null) {
      throw Failure.invalidRequest(
          "There is no user '%s'. `stoa admin user list` shows all.", name);
    }
    return entry;
  }

  private UserEntry.Builder added(String name) {
    if (contains(name)) {
      throw Failure.invalidRequest("There is a user '%s' already.", name);
    }
    if (byName.size() >= MAX_USERS) {
      throw Failure.limitExceeded("A cluster may have at most %d users. Remove some.", MAX_USERS);
    }
    return UserEntry.newBuilder().setUser(User.newBuilder().setName(name));
  }

  private static UserEntry.Builder granted(UserEntry entry, Grant grant) {
    if (grant.getRight() == Right.UNRECOGNIZED) {
      throw Failure.invalidRequest("There is no right number %d.", grant.getRightValue());
    }
    if (grant.hasTable()) {
      Names.check("table", grant.getTable());
    }
    List<Grant> grants = new ArrayList<>(entry.getUser().getGrantsList());
    boolean replaced =
        grants.removeIf(
            held ->
                held.hasTable() == grant.hasTable()
                    && Names.fold(held.getTable()).equals(Names.fold(grant.getTable())));
    if (grant.getRight() != Right.NO_RIGHT) {
      grants.add(grant);
    } else if (!replaced) { // Else a misspelt name would seem to have taken a right away.
      throw Failure.invalidRequest(
          "User '%s' has no grant on %s. `stoa admin user list` shows what it has.",
          entry.getUser().getName(),
          grant.hasTable() ? ValueText.quote(grant.getTable()) : "all tables");
    }
    if (grants.size() > MAX_GRANTS) {
      throw Failure.limitExceeded(
          "A user may have at most %d grants. Grant a right on all tables instead.", MAX_GRANTS);
    }
    return entry.toBuilder()
        .setUser(entry.getUser().toBuilder().clearGrants().addAllGrants(grants));
  }
}
