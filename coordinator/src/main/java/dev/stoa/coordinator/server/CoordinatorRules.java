package dev.stoa.coordinator.server;

import static dev.stoa.proto.api.Right.ADMIN;
import static dev.stoa.proto.api.Right.READ;
import static dev.stoa.proto.api.Right.WRITE;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.rpc.Rules;
import dev.stoa.cluster.security.Caller;
import dev.stoa.cluster.security.UserDirectory;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.GetJobRequest;
import dev.stoa.proto.api.GetTableRequest;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.api.SqlGrpc;
import dev.stoa.proto.api.UsersGrpc;
import dev.stoa.proto.control.LoadRecord;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** Who may make each call to a coordinator, and which calls are logged. */
final class CoordinatorRules {
  private static final String FLIGHT = "arrow.flight.protocol.FlightService";

  private final Election election;
  private final Rules rules = new Rules();

  private CoordinatorRules(Election election) {
    this.election = election;
  }

  static Rules of(Election election) {
    CoordinatorRules all = new CoordinatorRules(election);
    all.rules.forUsers(SqlGrpc.SERVICE_NAME).forUsers(FLIGHT);
    all.tables();
    all.loads();
    all.jobs();
    all.cluster();
    all.users();
    return all.rules;
  }

  private void tables() {
    byName(CoordinatorGrpc.getCreateTableMethod(), ADMIN, request -> request.getTable().getName());
    byName(CoordinatorGrpc.getDropTableMethod(), ADMIN, request -> request.getName());
    byName(CoordinatorGrpc.getUndropTableMethod(), ADMIN, request -> request.getName());
    byName(CoordinatorGrpc.getAlterTableMethod(), ADMIN, request -> request.getName());
    byName(CoordinatorGrpc.getGetTableStatusMethod(), READ, request -> request.getName());
    byName(CoordinatorGrpc.getListSegmentsMethod(), READ, request -> request.getTable());
    rules
        .check(
            CoordinatorGrpc.getRenameTableMethod(),
            (caller, request) -> {
              caller.require(ADMIN, request.getName());
              caller.require(ADMIN, request.getNewName());
            })
        .check(CoordinatorGrpc.getGetTableMethod(), this::checkGetTable)
        .check(
            CoordinatorGrpc.getKeepSnapshotMethod(),
            (caller, request) -> requireOnId(caller, READ, request.getTableId()))
        .forUsers(CoordinatorGrpc.getListTablesMethod()) // It lists what the caller may read.
        .audit(CoordinatorGrpc.getCreateTableMethod())
        .audit(CoordinatorGrpc.getDropTableMethod())
        .audit(CoordinatorGrpc.getUndropTableMethod())
        .audit(CoordinatorGrpc.getAlterTableMethod())
        .audit(CoordinatorGrpc.getRenameTableMethod());
  }

  private void loads() {
    byLoad(CoordinatorGrpc.getRenewLoadMethod(), request -> request.getLoadId());
    byLoad(CoordinatorGrpc.getCommitLoadMethod(), request -> request.getLoadId());
    byLoad(CoordinatorGrpc.getAbortLoadMethod(), request -> request.getLoadId());
    rules
        .check(
            CoordinatorGrpc.getBeginLoadMethod(),
            (caller, request) -> {
              if (request.hasNewTable()) {
                caller.require(ADMIN, request.getNewTable().getName());
              } else {
                caller.require(WRITE, request.getTable());
              }
            })
        .check(
            CoordinatorGrpc.getSettleLoadMethod(),
            (caller, request) -> {
              if (!requireOnId(caller, WRITE, request.getTableId())) {
                caller.require(Grant.newBuilder().setRight(WRITE).build());
              }
            })
        .audit(
            CoordinatorGrpc.getBeginLoadMethod(),
            request -> Optional.of(request).filter(BeginLoadRequest::hasNewTable));
  }

  private void jobs() {
    rules
        .check(
            CoordinatorGrpc.getStartJobMethod(),
            (caller, request) -> {
              JobRights.toStart(request).forEach(caller::require);
              Term term = election.term();
              term.jobs()
                  .startedBy(request.getRequestId())
                  .ifPresent(job -> checkJob(caller, job, term));
            })
        .check(
            CoordinatorGrpc.getExplainEvolutionMethod(),
            (caller, evolution) -> JobRights.toStart(evolution).forEach(caller::require))
        .check(CoordinatorGrpc.getGetJobMethod(), this::checkGetJob)
        .check(
            CoordinatorGrpc.getCancelJobMethod(),
            (caller, request) ->
                checkGetJob(caller, GetJobRequest.newBuilder().setId(request.getId()).build()))
        .forUsers(CoordinatorGrpc.getListJobsMethod()) // It lists what the caller may follow.
        .audit(CoordinatorGrpc.getStartJobMethod())
        .audit(CoordinatorGrpc.getCancelJobMethod());
  }

  private void cluster() {
    rules
        .forUsers(CoordinatorGrpc.getListServersMethod())
        .forUsers(CoordinatorGrpc.getListNodesMethod())
        .forUsers(CoordinatorGrpc.getGetClusterStatusMethod())
        .forAdmins(CoordinatorGrpc.getListBackupsMethod())
        .forAdmins(CoordinatorGrpc.getMoveTabletMethod())
        .forAdmins(CoordinatorGrpc.getDrainNodeMethod());
  }

  private void users() {
    rules
        .forUsers(UsersGrpc.getLoginMethod())
        .forUsers(UsersGrpc.getListUsersMethod()) // It lists what the caller may see.
        .check(
            UsersGrpc.getChangeUserMethod(),
            (caller, request) -> {
              if (!request.hasSetPassword()
                  || !UserDirectory.normalize(request.getName())
                      .equals(Optional.of(caller.name()))) {
                caller.requireAdmin();
              }
            })
        .audit(UsersGrpc.getChangeUserMethod(), request -> Optional.of(withoutPasswords(request)));
  }

  private <Q> void byName(MethodDescriptor<Q, ?> method, Right right, Function<Q, String> table) {
    rules.check(method, (caller, request) -> caller.require(right, table.apply(request)));
  }

  /** A load is its user's own, and so is the reason that it failed, which may show a key. */
  private <Q> void byLoad(MethodDescriptor<Q, ?> method, ToLongFunction<Q> id) {
    rules.check(
        method,
        (caller, request) -> {
          Optional<LoadRecord> load = election.term().loads().find(id.applyAsLong(request));
          if (load.isPresent() && !caller.isAdmin()) {
            if (!load.get().getUser().equals(caller.name())) {
              throw Failure.of(ErrorCode.PERMISSION_DENIED, "The load is another user's.");
            }
            requireOnId(caller, WRITE, load.get().getTableId());
          }
        });
  }

  private void checkGetTable(Caller caller, GetTableRequest request) {
    if (request.getId() == 0 || !requireOnId(caller, READ, request.getId())) {
      caller.require(READ, request.getName());
    }
  }

  /** Returns false, and checks nothing, if no table has the id. */
  @CanIgnoreReturnValue
  private boolean requireOnId(Caller caller, Right right, long tableId) {
    Optional<String> name = election.term().catalog().find(tableId).map(table -> table.getName());
    name.ifPresent(table -> caller.requireUnnamed(right, table));
    return name.isPresent();
  }

  private void checkGetJob(Caller caller, GetJobRequest request) {
    Term term = election.term();
    Optional<Job> job =
        request.getRequestId() == 0
            ? Optional.of(term.jobs().await(request.getId(), Duration.ZERO))
            : term.jobs().startedBy(request.getRequestId());
    job.ifPresent(found -> checkJob(caller, found, term));
  }

  private static void checkJob(Caller caller, Job job, Term term) {
    if (!JobRights.mayFollow(caller, job, term.catalog())) {
      throw Failure.of(
          ErrorCode.PERMISSION_DENIED,
          "User '%s' lacks the rights that it takes to start this job.",
          caller.name());
    }
  }

  private static ChangeUserRequest withoutPasswords(ChangeUserRequest request) {
    ChangeUserRequest.Password hidden = ChangeUserRequest.Password.getDefaultInstance();
    return switch (request.getChangeCase()) {
      case ADD -> request.toBuilder().setAdd(hidden).build();
      case SET_PASSWORD -> request.toBuilder().setSetPassword(hidden).build();
      case REMOVE, GRANT, CHANGE_NOT_SET -> request;
    };
  }
}
