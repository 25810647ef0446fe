"""Answers SQL with real Spark: a JSON string on each line in, a JSON object on each line out."""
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
        rows = result_text(frame.queryExecution().executedPlan()).mkString('\n')
        return {'schema': frame.schema().catalogString(), 'rows': rows}
    except Py4JJavaError as error:
        return {'error': condition_of(error.java_exception)}


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
