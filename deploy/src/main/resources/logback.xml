<?xml version="1.0" encoding="UTF-8"?>
<!-- Libraries stay quiet: what they report reaches Stoa as an exception, and users as one error. -->
<configuration>
  <appender name="terminal" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <charset>UTF-8</charset>
      <pattern>%d{yyyy-MM-dd'T'HH:mm:ss.SSSX,UTC} %-5level %msg%n</pattern>
    </encoder>
  </appender>
  <logger name="dev.stoa" level="ERROR"/>
  <root level="OFF">
    <appender-ref ref="terminal"/>
  </root>
</configuration>
