version 1.1

# The study of workflow.yml, for any number of patients.
workflow study {
  input {
    Array[File] patients
  }
  scatter (records in patients) {
    call work as clean { input: files = [records] }
    call work as anonymise { input: files = [clean.result] }
  }
  call work as summarise { input: files = clean.result }
  call work as train { input: files = anonymise.result }
  call work as report { input: files = [train.result, summarise.result] }
  output {
    File paper = report.result
  }
}

task work {
  input {
    Array[File] files
  }
  command <<< cat ~{sep(" ", files)} > result >>>
  output {
    File result = "result"
  }
}
