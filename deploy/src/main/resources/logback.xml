<?xml version="1.0" encoding="UTF-8"?>
<!-- Libraries stay quiet: what they report reaches Stoa as an exception, and users as one error. -->
<configuration>
  <appender name="terminal" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder class="ch.qos.logback.core.encoder.LayoutWrappingEncoder">
      <charset>UTF-8</charset>
      <layout class="dev.stoa.deploy.LogLine"/>
    </encoder>
  </appender>
  <logger name="dev.stoa" level="ERROR"/>
  <root level="OFF">
    <appender-ref ref="terminal"/>
  </root>
</configuration>
