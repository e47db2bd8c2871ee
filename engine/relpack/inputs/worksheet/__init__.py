"""Reading a worksheet: any table with a column `ref` and columns of inputs."""
