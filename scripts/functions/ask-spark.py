"""Answers SQL with real Spark: a JSON string on each line in, a JSON object on each line out.

With --script, any statement may be asked, and a null starts a new session.
"""
import json
import sys
import tempfile

from py4j.java_gateway import is_instance_of
from py4j.protocol import Py4JJavaError
from pyspark.errors.exceptions import captured
from pyspark.sql import SparkSession

# PySpark would otherwise fetch the whole stack trace of each error, which takes longer than the query.
captured.install_exception_handler = lambda: None
sys.modules['pyspark.sql.session'].install_exception_handler = lambda: None

settings = {
    'spark.ui.enabled': 'false',
    'spark.ui.showConsoleProgress': 'false',
    'spark.driver.bindAddress': '127.0.0.1',
    'spark.driver.host': '127.0.0.1',
    'spark.sql.adaptive.enabled': 'false',
    'spark.sql.codegen.factoryMode': 'NO_CODEGEN',
    'spark.sql.codegen.wholeStage': 'false',
    'spark.sql.datetime.java8API.enabled': 'true',
    'spark.sql.session.timeZone': sys.argv[1],
    'spark.sql.shuffle.partitions': '1',
    'spark.sql.timeType.enabled': 'true',
    'spark.sql.warehouse.dir': tempfile.gettempdir(),
}
spark = SparkSession.builder.master('local[1]').config(map=settings).getOrCreate()
spark.sparkContext.setLogLevel('OFF')
gateway, session = spark.sparkContext._gateway, spark._jsparkSession
result_text = spark._jvm.org.apache.spark.sql.execution.HiveResult.hiveResultString


def condition_of(error):
    while error is not None:
        if is_instance_of(gateway, error, 'org.apache.spark.SparkThrowable') and error.getCondition():
            return error.getCondition()
        error = error.getCause()
    return ''


def answer(sql):
    try:
        frame = session.sql(sql)
        if '--script' in sys.argv:
            # As plain rows, since Spark prints the results of SHOW and DESCRIBE in ways of their own.
            plain = session.createDataFrame(frame.collectAsList(), frame.schema())
            columns = [f'{field.name()} {field.dataType().catalogString()}' for field in frame.schema().fields()]
            lines = result_text(plain.queryExecution().executedPlan())
            return {'columns': columns, 'lines': lines.mkString('\0').split('\0') if lines.nonEmpty() else []}
        rows = result_text(frame.queryExecution().executedPlan()).mkString('\n')
        return {'schema': frame.schema().catalogString(), 'rows': rows}
    except Py4JJavaError as error:
        return {'error': condition_of(error.java_exception)}


for line in sys.stdin:
    sql = json.loads(line)
    if sql is None:
        session = session.newSession()
    else:
        print(json.dumps(answer(sql)), flush=True)
