package dev.stoa.it.connectors;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.takesArguments;

import com.google.common.base.Splitter;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.dynamic.ClassFileLocator;
import net.bytebuddy.pool.TypePool;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;
import org.apache.hadoop.yarn.server.api.ApplicationInitializationContext;
import org.apache.hadoop.yarn.server.api.ApplicationTerminationContext;
import org.apache.hadoop.yarn.server.api.AuxiliaryService;

/**
 * A ResourceManager and a NodeManager in this process, for jobs without reducers. All ports are on
 * loopback.
 */
final class MiniYarn implements AutoCloseable {
  private static final String SHUFFLE = "mapreduce_shuffle";

  private final MiniYARNCluster yarn = new MiniYARNCluster("yarn", 1, 1, 1);

  /** Adds to a job's settings what it needs to run there, on Hadoop's own unshaded jars. */
  MiniYarn(Path folder, Configuration job) throws IOException {
    String classPath = Files.readString(Path.of("hadoop/target/classpath")).strip();
    Configuration servers = new YarnConfiguration();
    servers.set("fs.defaultFS", job.get("fs.defaultFS"));
    servers.set(YarnConfiguration.RM_BIND_HOST, "127.0.0.1");
    servers.set(YarnConfiguration.NM_BIND_HOST, "127.0.0.1");
    servers.setBoolean(YarnConfiguration.NM_DISK_HEALTH_CHECK_ENABLE, false);
    servers.setInt(YarnConfiguration.YARN_MINICLUSTER_NM_PMEM_MB, 3072);
    servers.setLong(YarnConfiguration.RM_NM_HEARTBEAT_INTERVAL_MS, 100);
    servers.set("yarn.scheduler.capacity.root.queues", "default");
    servers.setInt("yarn.scheduler.capacity.root.default.capacity", 100);
    servers.set(YarnConfiguration.NM_AUX_SERVICES, SHUFFLE);
    servers.set(YarnConfiguration.NM_AUX_SERVICE_FMT.formatted(SHUFFLE), NoShuffle.class.getName());
    yarn.init(servers);
    yarn.start();

    for (String key :
        List.of(
            YarnConfiguration.RM_ADDRESS,
            YarnConfiguration.RM_SCHEDULER_ADDRESS,
            YarnConfiguration.RM_WEBAPP_ADDRESS)) {
      job.set(key, yarn.getConfig().get(key));
    }
    Path own = confineToLoopback(classPath, folder.resolve("containers"));
    Files.writeString(
        own.resolve("container-log4j.properties"),
        """
        log4j.rootLogger=WARN,err
        log4j.appender.err=org.apache.log4j.ConsoleAppender
        log4j.appender.err.target=System.err
        log4j.appender.err.layout=org.apache.log4j.SimpleLayout
        """);
    String java = "JAVA_HOME=" + System.getProperty("java.home");
    String flags = "-Xmx400m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC";
    Map.of(
            "mapreduce.framework.name",
            "yarn",
            "mapreduce.application.classpath",
            own + "," + classPath.replace(':', ','),
            "mapreduce.jobhistory.address",
            "",
            "yarn.app.mapreduce.am.env",
            java,
            "mapreduce.map.env",
            java,
            "yarn.app.mapreduce.am.command-opts",
            flags,
            "mapreduce.map.java.opts",
            flags,
            "yarn.app.mapreduce.am.resource.mb",
            "1024",
            "yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms",
            "100")
        .forEach(job::set);
  }

  @Override
  public void close() {
    yarn.stop();
  }

  /**
   * No setting keeps a job's master from listening on every address, so its two kinds of server are
   * rewritten.
   */
  private static Path confineToLoopback(String classPath, Path classes) throws IOException {
    List<ClassFileLocator> sources =
        new ArrayList<>(List.of(ClassFileLocator.ForClassLoader.ofPlatformLoader()));
    for (String jar : Splitter.on(':').split(classPath)) {
      sources.add(ClassFileLocator.ForJarFile.of(new File(jar)));
    }
    try (ClassFileLocator stock = new ClassFileLocator.Compound(sources)) {
      TypePool types = TypePool.Default.WithLazyResolution.of(stock);
      new ByteBuddy()
          .decorate(types.describe("org.apache.hadoop.ipc.Server").resolve(), stock)
          .visit(Advice.to(RpcPort.class).on(named("bind").and(takesArguments(5))))
          .make(types)
          .saveIn(classes.toFile());
      new ByteBuddy()
          .decorate(types.describe("org.apache.hadoop.http.HttpServer2$Builder").resolve(), stock)
          .visit(Advice.to(WebPort.class).on(named("addEndpoint")))
          .make(types)
          .saveIn(classes.toFile());
    }
    return classes;
  }

  /**
   * A master asks for a shuffle's port even if it has no reducers, and Hadoop's own listens on
   * every address.
   */
  static final class NoShuffle extends AuxiliaryService {
    NoShuffle() {
      super(SHUFFLE);
    }

    @Override
    public void initializeApplication(ApplicationInitializationContext application) {}

    @Override
    public void stopApplication(ApplicationTerminationContext application) {}

    @Override
    public ByteBuffer getMetaData() {
      return ByteBuffer.allocate(Integer.BYTES);
    }
  }

  static final class RpcPort {
    private RpcPort() {}

    @Advice.OnMethodEnter
    @SuppressWarnings("UnusedVariable") // ByteBuddy passes the assignment on.
    static void enter(@Advice.Argument(value = 1, readOnly = false) InetSocketAddress address) {
      address = new InetSocketAddress(InetAddress.getLoopbackAddress(), address.getPort());
    }
  }

  static final class WebPort {
    private WebPort() {}

    @Advice.OnMethodEnter
    @SuppressWarnings("UnusedVariable") // ByteBuddy passes the assignment on.
    static void enter(@Advice.Argument(value = 0, readOnly = false) URI endpoint)
        throws URISyntaxException {
      endpoint =
          new URI(endpoint.getScheme(), null, "127.0.0.1", endpoint.getPort(), null, null, null);
    }
  }
}
