<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.vmarena</groupId>
    <artifactId>vmarena</artifactId>
    <version>0.3.0</version>
  </parent>

  <artifactId>arena-concurrent</artifactId>
  <description>The shared arena, and the record log and queue built on it</description>

  <properties>
    <module.name>io.vmarena.concurrent</module.name>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.vmarena</groupId>
      <artifactId>arena-core</artifactId>
    </dependency>
    <dependency>
      <groupId>org.jctools</groupId>
      <artifactId>jctools-core-jdk11</artifactId>
      <version>4.0.7</version>
    </dependency>
    <dependency>
      <groupId>io.vmarena</groupId>
      <artifactId>arena-core</artifactId>
      <type>test-jar</type>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
    </dependency>
  </dependencies>
</project>
