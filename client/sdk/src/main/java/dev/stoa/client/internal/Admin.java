package dev.stoa.client.internal;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.BackupSummary;
import dev.stoa.proto.api.CancelJobRequest;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.ChangeUserResponse;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.DrainNodeRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.GetClusterStatusRequest;
import dev.stoa.proto.api.GetJobRequest;
import dev.stoa.proto.api.GetTableStatusRequest;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.ListBackupsRequest;
import dev.stoa.proto.api.ListJobsRequest;
import dev.stoa.proto.api.ListNodesRequest;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.ListSegmentsRequest;
import dev.stoa.proto.api.ListSegmentsResponse;
import dev.stoa.proto.api.ListUsersRequest;
import dev.stoa.proto.api.MoveTabletRequest;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.User;
import dev.stoa.proto.api.UsersGrpc;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;

/** The calls by which an operator runs jobs and sees the state of the cluster. Thread-safe. */
public final class Admin {
  private static final int PROGRESS_MILLIS = 200;

  private final Leader leader;

  Admin(Leader leader) {
    this.leader = leader;
  }

  /** Starts a job, under a new request id unless the request has one. */
  public Job startJob(StartJobRequest.Builder request) {
    StartJobRequest.Builder identified = request.clone();
    if (request.getRequestId() == 0) {
      identified.setRequestId(Requests.randomId());
    }
    return leader.change(CoordinatorGrpc.getStartJobMethod(), identified.build());
  }

  /** Returns a job once it has ended in any way, and reports on it while it runs. */
  public Job awaitJob(long id, Consumer<Job> progress) {
    GetJobRequest request =
        GetJobRequest.newBuilder().setId(id).setWaitMillis(PROGRESS_MILLIS).build();
    while (true) {
      Job job = leader.ask(CoordinatorGrpc.getGetJobMethod(), request);
      if (job.getState() != Job.State.RUNNING) {
        return job;
      }
      progress.accept(job);
    }
  }

  /** Returns the job that a request started, if it did. */
  public Optional<Job> findJob(long requestId) {
    return Optional.of(
            leader.ask(
                CoordinatorGrpc.getGetJobMethod(),
                GetJobRequest.newBuilder().setRequestId(requestId).build()))
        .filter(job -> job.getId() != 0);
  }

  /**
   * Returns a job once it is done, and reports on it from now on. A failure of {@code progress}
   * ends the wait and not the job, but an interrupt cancels the job.
   *
   * @throws Failure the job's own, or OUTCOME_UNKNOWN if its end was not heard of
   */
  @CanIgnoreReturnValue
  public Job awaitDone(Job started, Consumer<Job> progress) {
    Job ended;
    try {
      progress.accept(started);
      ended = awaitJob(started.getId(), progress);
    } catch (Failure failure) {
      if (!Thread.currentThread().isInterrupted()) {
        throw endUnknown(started, failure);
      }
      ended = cancelOnInterrupt(started);
    }
    return requireDone(ended);
  }

  /** Cancels a job from a thread that is interrupted, and stays so. Returns it as it ended. */
  Job cancelOnInterrupt(Job job) {
    var unused = Thread.interrupted();
    try {
      return cancelJob(job.getId());
    } catch (Failure failure) {
      throw endUnknown(job, failure);
    } finally {
      Thread.currentThread().interrupt();
    }
  }

  /** Throws the failure of a job that has ended without being done. */
  @CanIgnoreReturnValue
  public static Job requireDone(Job job) {
    if (job.getState() == Job.State.DONE) {
      return job;
    }
    ErrorDetail error =
        job.getState() == Job.State.FAILED
            ? job.getError()
            : Failure.of(ErrorCode.CANCELLED, "Job %s was cancelled.", label(job.getId())).detail();
    throw new Failure(error.toBuilder().setJob(job.getId()).build(), null);
  }

  /** Returns a job's id as people see it. */
  public static String label(long id) {
    return String.format(Locale.ROOT, "%016x", id);
  }

  private static Failure endUnknown(Job job, Failure cause) {
    return Failure.causedBy(
        cause,
        ErrorCode.OUTCOME_UNKNOWN,
        "Job %s has begun, but its end was not heard of (%s). See `stoa admin jobs`.",
        label(job.getId()),
        cause.getMessage());
  }

  /** Returns the running jobs and the latest that have ended, newest first. */
  public List<Job> listJobs() {
    return leader
        .ask(CoordinatorGrpc.getListJobsMethod(), ListJobsRequest.getDefaultInstance())
        .getJobsList();
  }

  /** Returns what an evolution would do, and fails as its start would. */
  public List<String> explain(Evolution evolution) {
    return List.copyOf(
        leader.ask(CoordinatorGrpc.getExplainEvolutionMethod(), evolution).getLinesList());
  }

  /** Returns the latest backups in a directory that the servers can reach, newest first. */
  public List<BackupSummary> listBackups(String location) {
    return leader
        .ask(
            CoordinatorGrpc.getListBackupsMethod(),
            ListBackupsRequest.newBuilder().setLocation(location).build())
        .getBackupsList();
  }

  /** Returns the job once it has ended, which may be as done. */
  @CanIgnoreReturnValue
  public Job cancelJob(long id) {
    return leader.change(
        CoordinatorGrpc.getCancelJobMethod(), CancelJobRequest.newBuilder().setId(id).build());
  }

  /** Returns once every server applies the change. */
  @CanIgnoreReturnValue
  public ChangeUserResponse changeUser(ChangeUserRequest.Builder request) {
    return leader.change(
        UsersGrpc.getChangeUserMethod(), request.clone().setRequestId(Requests.randomId()).build());
  }

  public List<User> listUsers() {
    return leader
        .ask(UsersGrpc.getListUsersMethod(), ListUsersRequest.getDefaultInstance())
        .getUsersList();
  }

  public ClusterStatus clusterStatus() {
    return leader.ask(
        CoordinatorGrpc.getGetClusterStatusMethod(), GetClusterStatusRequest.getDefaultInstance());
  }

  public ListNodesResponse listNodes() {
    return leader.ask(CoordinatorGrpc.getListNodesMethod(), ListNodesRequest.getDefaultInstance());
  }

  public TableStatus tableStatus(String name) {
    return leader.ask(
        CoordinatorGrpc.getGetTableStatusMethod(),
        GetTableStatusRequest.newBuilder().setName(name).build());
  }

  /** As {@link #tableStatus}, and tells how each column is stored, which takes longer. */
  public TableStatus columnStatus(String name) {
    return leader.ask(
        CoordinatorGrpc.getGetTableStatusMethod(),
        GetTableStatusRequest.newBuilder().setName(name).setWithColumns(true).build());
  }

  /** Takes a column's name, or an empty one for all. */
  public ListSegmentsResponse listSegments(String table, String column) {
    return leader.ask(
        CoordinatorGrpc.getListSegmentsMethod(),
        ListSegmentsRequest.newBuilder().setTable(table).setColumn(column).build());
  }

  /** Returns the tablet's route once the node serves it. */
  @CanIgnoreReturnValue
  public TabletRoute moveTablet(long tabletId, String node) {
    return leader.ask(
        CoordinatorGrpc.getMoveTabletMethod(),
        MoveTabletRequest.newBuilder().setTabletId(tabletId).setNode(node).build());
  }

  /** Returns how many tablets the node still has. */
  @CanIgnoreReturnValue
  public int drainNode(String node, DrainNodeRequest.Action action) {
    return leader
        .ask(
            CoordinatorGrpc.getDrainNodeMethod(),
            DrainNodeRequest.newBuilder().setNode(node).setAction(action).build())
        .getTablets();
  }
}
