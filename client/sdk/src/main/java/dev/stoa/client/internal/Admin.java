package dev.stoa.client.internal;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.proto.api.BackupSummary;
import dev.stoa.proto.api.CancelJobRequest;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.DrainNodeRequest;
import dev.stoa.proto.api.GetClusterStatusRequest;
import dev.stoa.proto.api.GetJobRequest;
import dev.stoa.proto.api.GetTableStatusRequest;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.ListBackupsRequest;
import dev.stoa.proto.api.ListJobsRequest;
import dev.stoa.proto.api.ListNodesRequest;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.MoveTabletRequest;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletRoute;
import java.util.List;
import java.util.function.Consumer;

/** The calls by which an operator runs jobs and sees the state of the cluster. Thread-safe. */
public final class Admin {
  private static final int PROGRESS_MILLIS = 500;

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

  /** Returns the running jobs and the latest that have ended, newest first. */
  public List<Job> listJobs() {
    return leader
        .ask(CoordinatorGrpc.getListJobsMethod(), ListJobsRequest.getDefaultInstance())
        .getJobsList();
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
