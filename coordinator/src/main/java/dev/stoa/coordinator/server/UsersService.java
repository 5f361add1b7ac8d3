package dev.stoa.coordinator.server;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.rpc.AccessCheck;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.cluster.security.Caller;
import dev.stoa.cluster.security.UserDirectory;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.ChangeUserResponse;
import dev.stoa.proto.api.ListUsersRequest;
import dev.stoa.proto.api.ListUsersResponse;
import dev.stoa.proto.api.LoginRequest;
import dev.stoa.proto.api.LoginResponse;
import dev.stoa.proto.api.UsersGrpc;
import dev.stoa.proto.format.PasswordHash;
import dev.stoa.proto.format.UserEntry;
import io.grpc.stub.StreamObserver;

/** Logs users in, and changes them. */
final class UsersService extends UsersGrpc.UsersImplBase {
  private final Election election;
  private final Authenticator authenticator;

  UsersService(Election election, Authenticator authenticator) {
    this.election = election;
    this.authenticator = authenticator;
  }

  @Override
  public void login(LoginRequest request, StreamObserver<LoginResponse> observer) {
    Calls.unary(
        observer,
        () ->
            Caller.current()
                .login()
                .orElseThrow(
                    () -> Failure.invalidRequest("A login needs a password, not a token.")));
  }

  @Override
  public void changeUser(ChangeUserRequest request, StreamObserver<ChangeUserResponse> observer) {
    Calls.unary(observer, () -> change(Caller.current(), request));
  }

  @Override
  public void listUsers(ListUsersRequest request, StreamObserver<ListUsersResponse> observer) {
    Calls.unary(
        observer,
        () -> {
          Caller caller = Caller.current();
          return ListUsersResponse.newBuilder()
              .addAllUsers(
                  election.term().catalog().users().all().stream()
                      .map(UserEntry::getUser)
                      .filter(user -> caller.isAdmin() || user.getName().equals(caller.name()))
                      .toList())
              .build();
        });
  }

  private ChangeUserResponse change(Caller caller, ChangeUserRequest request) {
    Term term = election.term();
    if (!caller.isAdmin()) { // Else a stolen token could be turned into a password.
      var unused =
          authenticator.login(
              caller.name(), request.getSetPassword().getCurrentPassword(), AccessCheck.peerHost());
    }
    term.changeUser(
        request,
        switch (request.getChangeCase()) {
          case ADD -> authenticator.passwords().hash(request.getAdd().getPassword());
          case SET_PASSWORD ->
              authenticator.passwords().hash(request.getSetPassword().getPassword());
          default -> PasswordHash.getDefaultInstance();
        });
    if (authenticator.isOn()) {
      Uninterruptibles.sleepUninterruptibly(UserDirectory.LEASE);
    }
    return ChangeUserResponse.newBuilder().setAuthenticationOn(authenticator.isOn()).build();
  }
}
